namespace UaTap.Examples;

/// <summary>A sink of one's own. Yours would insert in Write and end a transaction in Commit.</summary>
internal sealed class SummarySink() : Sink("summary")
{
    private readonly List<Sample> _pending = [];

    public static async Task RunAsync(string url, UaOptions options)
    {
        await using var recorder = new Recorder(new UaOptions(options) { ["duration"] = "1s", ["spool"] = "none" });
        recorder.AddSource(url).AddTags(["/Tank/Level", "/Tank/Valve"]);
        recorder.AddSink(new SummarySink());
        await recorder.RunAsync();
        Console.WriteLine($"{recorder.Counters.Stored} stored");
    }

    // After a failure, all that was not committed comes again.
    protected override long Open(string recorder)
    {
        _pending.Clear();
        return 0;
    }

    protected override void Write(IReadOnlyList<Sample> samples) => _pending.AddRange(samples);

    protected override void Commit(string recorder, long batch)
    {
        _pending.FindAll(sample => sample.IsGap).ForEach(Console.WriteLine);
        foreach (var values in _pending.Where(sample => sample.Status.IsGood).GroupBy(sample => sample.Tag.Name))
        {
            double mean = values.Average(sample => sample.Value.Number);
            Console.WriteLine($"{values.Key}: {values.Count()} values, mean {mean:F1} {values.Last().Tag.Unit}");
        }

        _pending.Clear();
    }
}
