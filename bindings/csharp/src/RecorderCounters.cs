using UaTap.Interop;

namespace UaTap;

/// <summary>How a recording was doing at one moment, with totals since its start.</summary>
public sealed class RecorderCounters
{
    private readonly NativeCounters _counters;

    internal RecorderCounters(NativeCounters counters) => _counters = counters;

    /// <summary>Servers whose tags have been subscribed.</summary>
    public long Sources => (long)_counters.Sources;

    /// <summary>Tags that are recorded.</summary>
    public long Tags => (long)_counters.Tags;

    /// <summary>Tags that could not be served.</summary>
    public long FailedTags => (long)_counters.FailedTags;

    /// <summary>Live samples and events.</summary>
    public long Received => (long)_counters.Received;

    /// <summary>Samples and events that every sink has committed, live or backfilled.</summary>
    public long Stored => (long)_counters.Stored;

    /// <summary>Gaps that were committed, by the sink that has the most.</summary>
    public long Gaps => (long)_counters.Gaps;

    /// <summary>Samples from history that were committed, by the sink that has the most.</summary>
    public long Backfilled => (long)_counters.Backfilled;

    /// <summary>How often a server was connected again.</summary>
    public long Reconnects => (long)_counters.Reconnects;

    /// <summary>Servers that are waited for now.</summary>
    public long SourcesDown => (long)_counters.SourcesDown;

    /// <summary>Sinks that wait to be opened again now.</summary>
    public long SinksDown => (long)_counters.SinksDown;

    /// <summary>Gaps that the spool holds now, until backfill is done with them.</summary>
    public long OpenGaps => (long)_counters.OpenGaps;

    /// <summary>Bytes in the spool now that some sink has yet to commit.</summary>
    public long SpoolDepth => (long)_counters.SpoolDepth;
}
