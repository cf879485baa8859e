using System.Collections.Concurrent;

namespace UaTap.Tests;

public sealed class RecorderTests : IDisposable
{
    private readonly Folder _folder = new();
    private readonly ConcurrentQueue<string> _log = [];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Targets_and_a_sink_get_the_same_record()
    {
        await using Recorder recorder =
            NewRecorder(new() { ["to"] = new[] { _folder["x.uatap"], _folder["x.db"] }, ["duration"] = "500ms" });
        RecorderSource source =
            recorder.AddSource(Url, new() { ["source"] = "plant" }).AddTag(Counter, "steps").AddTags(["/Tank/Level"]);
        var sink = new ListSink();
        recorder.AddTarget(_folder["x.jsonl"]);
        recorder.AddTarget(_folder["x.csv"]);
        recorder.AddSink(sink);
        CollectGarbage();

        await recorder.RunAsync(Patience);

        AssertConsecutive(sink.Steps);
        Tag level = sink.Tags.Last(tag => tag.Name == "/Tank/Level");
        Assert.Equal(("plant", "%", (0, 100)), (level.Source, level.Unit, level.Range));
        Assert.Equal((sink.Stored.Count, 2), (recorder.Counters.Stored, source.Counters.Tags));
        Assert.Equal(File.ReadLines(_folder["x.jsonl"]), sink.Stored.Select(Lines.Json));
        Assert.Equal(File.ReadLines(_folder["x.csv"]), [Lines.CsvHeader, .. sink.Stored.Select(Lines.Csv)]);
        Assert.Equal(sink.Stored.Count, TagSummary.Survey(_folder["x.db"]).Sum(tag => tag.Samples));
        Assert.Empty(TagSummary.Survey(_folder["x.db"], new() { ["source"] = "another" }));
        using var archive = new Archive(_folder["x.uatap"]);
        Assert.Equal(sink.Steps, archive.ReadHistory(["steps"]).Select(sample => sample.Value.Number));
        Assert.Equal(1, sink.Closes);
    }

    [Fact]
    public async Task A_sink_that_throws_is_opened_again_and_misses_nothing()
    {
        await using Recorder recorder = NewRecorder();
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(Patience);
        int commits = 0;
        var sink = new ListSink
        {
            BeforeCommit = () => (++commits == 1 ? throw new IOException("the disk\nis full") : stopping).Cancel(),
        };
        recorder.AddSource(Url).AddTag(Counter, "steps");
        recorder.AddSink(sink);

        await recorder.RunAsync(stopping.Token);

        AssertConsecutive(sink.Steps);
        Assert.Equal((2, recorder.Counters.Received), (sink.Opens, sink.Stored.Count));
        Assert.Contains(_log, message => message.Contains("the disk is full"));
    }

    [Fact]
    public async Task A_sink_that_cannot_open_fails_the_run_with_its_exception()
    {
        var sink = new ListSink { Refusal = new IOException("no such table") };
        await using (Recorder recorder = NewRecorder())
        {
            recorder.AddSource(Url).AddTags([Counter]);
            recorder.AddSink(sink);
            UaException failure =
                await Fails(StatusCode.BadResourceUnavailable, "no such table", () => recorder.RunAsync(Patience));
            Assert.Same(sink.Refusal, failure.InnerException);
        }

        Assert.Equal(1, sink.Closes);
    }

    [Fact]
    public async Task The_time_since_the_end_of_a_sinks_record_becomes_a_gap()
    {
        var sink = new ListSink { End = new RecordEnd(new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc), count: 1) };
        await using Recorder recorder = NewRecorder(new() { ["duration"] = "1s" });
        recorder.AddSource(Url).AddTags(["/Tank/Level"]);
        recorder.AddSink(sink);

        await recorder.RunAsync(Patience);

        Assert.Equal(sink.End.Time, Assert.Single(sink.Stored, sample => sample.IsGap).Time);
    }

    [Fact]
    public async Task Dispose_ends_a_run_after_all_is_stored()
    {
        Recorder recorder = NewRecorder();
        var committing = new TaskCompletionSource<Exception?>(TaskCreationOptions.RunContinuationsAsynchronously);
        var sink = new ListSink { BeforeCommit = () => committing.TrySetResult(Record.Exception(recorder.Dispose)) };
        RecorderSource source = recorder.AddSource(Url).AddTag(Counter, "steps");
        recorder.AddSink(sink);
        Task run = recorder.RunAsync();

        Assert.IsType<InvalidOperationException>(await committing.Task.WaitAsync(Patience));
        Assert.Throws<InvalidOperationException>(() => source.AddTags([Counter]));
        await recorder.DisposeAsync();

        Assert.True(run.IsCompletedSuccessfully);
        Assert.Equal(1, sink.Closes);
        Assert.Throws<ObjectDisposedException>(() => source.Counters);
        Assert.Throws<ObjectDisposedException>(recorder.Stop);
    }

    [Fact]
    public async Task A_stop_that_comes_before_the_start_counts()
    {
        await using Recorder recorder = NewRecorder();
        recorder.AddSource(Url).AddTags([Counter]);
        recorder.AddSink(new ListSink());

        recorder.Stop();

        await recorder.RunAsync().WaitAsync(Patience);
        Assert.Equal(0, recorder.Counters.SpoolDepth);
    }

    private Recorder NewRecorder(UaOptions? options = null) => new(
        new UaOptions([.. Plain, .. options ?? new()]) { ["sample-interval"] = 0, ["spool"] = _folder["spool"] },
        new UaHost { Log = (_, message) => _log.Enqueue(message) });

    private sealed class ListSink() : ResumableSink("list")
    {
        private readonly List<Sample> _pending = [];
        private long _batch;

        public List<Tag> Tags { get; } = [];

        public List<Sample> Stored { get; } = [];

        public IEnumerable<double> Steps =>
            Stored.Where(sample => sample.Tag.Name == "steps").Select(sample => sample.Value.Number);

        public int Opens { get; private set; }

        public int Closes { get; private set; }

        public Action? BeforeCommit { get; init; }

        public Exception? Refusal { get; init; }

        public RecordEnd? End { get; init; }

        protected override long Open(string recorder)
        {
            Opens++;
            _pending.Clear();
            return Refusal is null ? _batch : throw Refusal;
        }

        protected override void Define(IReadOnlyList<Tag> tags) => Tags.AddRange(tags);

        protected override RecordEnd? FindEnd(Sample first) => End;

        protected override void Write(IReadOnlyList<Sample> samples) => _pending.AddRange(samples);

        protected override void Commit(string recorder, long batch)
        {
            BeforeCommit?.Invoke();
            Stored.AddRange(_pending);
            _pending.Clear();
            _batch = batch;
        }

        protected override void Close() => Closes++;
    }
}
