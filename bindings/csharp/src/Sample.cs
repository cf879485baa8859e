using System.Globalization;
using UaTap.Interop;

namespace UaTap;

/// <summary>A value of a tag at a time, an event, or a gap. It never changes, and can be kept.</summary>
public sealed class Sample
{
    /// <summary>Makes a sample to put into an archive or a server's history.</summary>
    /// <param name="tag">Whose value it is.</param>
    /// <param name="time">Its source time, local or UTC.</param>
    /// <param name="value">What <see cref="UaValue.From"/> takes.</param>
    /// <param name="status">Its quality.</param>
    public Sample(Tag tag, DateTime time, object? value, UaStatus status = default) =>
        (Tag, Time, Value, Status) =
            (Arguments.NotNull(tag, nameof(tag)), Ticks.Utc(time), UaValue.From(value), status);

    internal unsafe Sample(Tag tag, SampleRow* row, string? error = null)
    {
        (Tag, Status, Flags, Error) = (tag, row->Status, row->Flags, error);
        (Time, ServerTime) = (row->Time, row->ServerTime);
        Value = UaValue.Copy(&row->Value);
    }

    /// <summary>Whose value it is.</summary>
    public Tag Tag { get; }

    /// <summary>The value; Null if the status is Bad. Of an event, its fields. Of a gap, the reason.</summary>
    public UaValue Value { get; }

    /// <summary>The quality of the value, or the outcome of a change. Of a gap, BadDataLost.</summary>
    public UaStatus Status { get; }

    /// <summary>The source time in UTC, unless a flag says otherwise. Of a gap, its beginning.</summary>
    public DateTime Time { get; }

    /// <summary>The server's time in UTC, if it sent one. Of a gap, its end.</summary>
    public DateTime? ServerTime { get; private set; }

    /// <summary>What else uatap knows about it.</summary>
    public SampleTraits Flags { get; private set; }

    /// <summary>
    /// Whether this is no value but says that values between <see cref="Time"/> and
    /// <see cref="ServerTime"/> may be missing.
    /// </summary>
    public bool IsGap => (Flags & SampleTraits.Gap) != 0;

    /// <summary>Why the node could not be found or served; null if it works, whatever its quality.</summary>
    public string? Error { get; }

    /// <summary>Makes a gap to put into an archive.</summary>
    public static Sample Gap(Tag tag, DateTime from, DateTime to, string reason) =>
        new(tag, from, reason, StatusCode.BadDataLost) { ServerTime = Ticks.Utc(to), Flags = SampleTraits.Gap };

    /// <summary>The time, tag and value on one line for people.</summary>
    public override string ToString() =>
        $"{Show(Time)} {UaValue.From(Tag.Name)} " + (
            IsGap ? $"gap until {Show(ServerTime)}: {Value}"
            : Status.IsBad ? $"{Status}"
            : Status.IsGood ? $"{Value}"
            : $"{Value} ({Status})");

    private static string? Show(DateTime? time) =>
        time?.ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture);
}

/// <summary>What uatap knows about a sample. Further facts are in the info bits of its status.</summary>
[Flags]
public enum SampleTraits
{
    /// <summary>A live value with its source time.</summary>
    None = 0,

    /// <summary>No value but a record of loss.</summary>
    Gap = 0x1,

    /// <summary>It had no source time, so its time is the server's.</summary>
    ServerTime = 0x2,

    /// <summary>It had no time at all, so its time is when it arrived.</summary>
    ReceiptTime = 0x4,

    /// <summary>A recorder took it from history, to fill a gap.</summary>
    Backfilled = 0x8,

    /// <summary>An event, whose value is a structure of its fields.</summary>
    Event = 0x10,
}
