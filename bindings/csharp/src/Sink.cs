namespace UaTap;

/// <summary>A destination of one's own for a <see cref="Recorder"/>.</summary>
/// <remarks>
/// A sink has a thread to itself, so its methods may block, and no two run at once. If one throws, the
/// recorder logs that, opens the sink again after a pause, and gives it its tags and all that it has
/// not committed once more. Only a <see cref="UaException"/> with BadEndOfStream ends the recording.
/// </remarks>
/// <param name="name">For messages, and for the spool to know the sink again in a later run.</param>
public abstract class Sink(string name)
{
    /// <summary>What it is called in messages and in the spool.</summary>
    public string Name { get; } = Interop.Arguments.NotNull(name, nameof(name));

    /// <summary>Opens the destination: at the start, and after a failure, to discard what is not committed.</summary>
    /// <remarks>
    /// If the first call throws, the recorder does not start, unless it is a <see cref="UaException"/>
    /// with BadNotConnected: then the sink is waited for.
    /// </remarks>
    /// <param name="recorder">The id that commits will carry.</param>
    /// <returns>The highest batch that it has committed for that id, or 0 if it keeps no such number.</returns>
    protected internal virtual long Open(string recorder) => 0;

    /// <summary>
    /// Takes tags, before their first rows. A tag comes again if its type, unit or range is told late.
    /// </summary>
    protected internal virtual void Define(IReadOnlyList<Tag> tags)
    {
    }

    /// <summary>Takes values, events and gaps (see <see cref="Sample.Flags"/>). It may keep them.</summary>
    protected internal abstract void Write(IReadOnlyList<Sample> samples);

    /// <summary>Makes all that came since the last commit durable. It follows rows within a second.</summary>
    /// <param name="recorder">The recorder's id.</param>
    /// <param name="batch">A rising number. A sink that stores it with the rows gets each exactly once.</param>
    protected internal virtual void Commit(string recorder, long batch)
    {
    }

    /// <summary>The last call, made exactly once, even if the sink was never opened.</summary>
    protected internal virtual void Close()
    {
    }
}

/// <summary>A sink that can tell where its record ends, so that the time between two runs is accounted for.</summary>
/// <param name="name">For messages, and for the spool to know the sink again in a later run.</param>
public abstract class ResumableSink(string name) : Sink(name)
{
    /// <summary>Tells where the record of a tag ends. Rows that it was given count, committed or not.</summary>
    /// <param name="first">The tag's first sample of this run, which the sink is about to get.</param>
    /// <returns>Null if it has no sample of that tag.</returns>
    protected internal abstract RecordEnd? FindEnd(Sample first);
}

/// <summary>Where a sink's record of a tag ends: at the sample that came last, backfilled ones apart.</summary>
/// <param name="time">The time of that sample.</param>
/// <param name="count">How many samples of the tag have this time; 0 if the sink cannot tell.</param>
/// <param name="isSame">Whether it has the time, status code and value of the sample asked about.</param>
public sealed class RecordEnd(DateTime time, int count = 0, bool isSame = false)
{
    /// <summary>The time of the last sample.</summary>
    public DateTime Time { get; } = Interop.Ticks.Utc(time);

    /// <summary>How many samples of the tag have this time; 0 if the sink cannot tell.</summary>
    public int Count { get; } = count;

    /// <summary>Whether it has the time, status code and value of the sample asked about.</summary>
    public bool IsSame { get; } = isSame;
}
