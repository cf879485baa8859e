namespace UaTap.Interop;

/// <summary>Between uatap_time, which counts from 1601 and is 0 when unset, and DateTime.</summary>
internal static class Ticks
{
    private const long Epoch = 504_911_232_000_000_000;
    private const long Latest = 3_155_378_975_999_999_999 - Epoch;

    public static DateTime ToTime(long ticks) =>
        new(ticks <= 0 ? 0 : Math.Min(ticks, Latest) + Epoch, DateTimeKind.Utc);

    public static DateTime? ToOptionalTime(long ticks) => ticks <= 0 ? null : ToTime(ticks);

    public static long From(DateTime time) => Math.Max(Utc(time).Ticks - Epoch, 0);

    public static DateTime Utc(DateTime time) =>
        time.Kind != DateTimeKind.Unspecified ? time.ToUniversalTime()
        : time == DateTime.MinValue || time == DateTime.MaxValue ? DateTime.SpecifyKind(time, DateTimeKind.Utc)
        : throw new ArgumentException(
            $"The time {time:s} could be local or UTC. Say which with DateTime.SpecifyKind.", nameof(time));
}
