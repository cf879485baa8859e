namespace UaTap.Tests;

public sealed class ArchiveTests : IDisposable
{
    private static readonly Tag Level = new("level", source: "plant", unit: "%", range: (0, 100));

    private readonly Folder _folder = new();
    private readonly Archive _archive;

    public ArchiveTests()
    {
        _archive = new Archive(_folder["x.uatap"], new() { ["create"] = true });
        _archive.Update(Enumerable.Range(0, 10).Select(second => new Sample(Level, At(second), second * 1.5)));
        _archive.Update([Sample.Gap(Level, At(20), At(30), "power cut")]);
    }

    public void Dispose()
    {
        _archive.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void Values_aggregates_and_gaps_read_back()
    {
        Tag tag = Assert.Single(_archive.Tags);
        Sample gap = Assert.Single(_archive.ReadGaps(["**"]));
        TagSummary summary = Assert.Single(_archive.Summarize(["level"]));
        var maxima = new UaOptions
        {
            ["from"] = At(0),
            ["to"] = At(10),
            ["aggregate"] = "Maximum",
            ["interval"] = TimeSpan.FromSeconds(5),
        };

        Assert.Equal((Level.Source, Level.Unit, Level.Range), (tag.Source, tag.Unit, tag.Range));
        Assert.Equal((At(20), At(30), "power cut"), (gap.Time, gap.ServerTime, gap.Value.As<string>()));
        Assert.Equal((10, 1, At(0), At(9)), (summary.Samples, summary.Gaps, summary.First, summary.Last));
        Assert.True(_archive.ReadHistory(["level"]).Last().IsGap);
        Assert.Equal([6, 13.5], _archive.ReadHistory(["level"], maxima).Select(sample => sample.Value.Number));
        Assert.Empty(_archive.ReadHistory([]));
    }

    [Fact]
    public void A_cancelled_query_throws_before_its_next_page()
    {
        using var source = new CancellationTokenSource();
        using IEnumerator<Sample> samples =
            _archive.ReadHistory(["level"], new() { ["page-size"] = 1 }, source.Token).GetEnumerator();
        Assert.True(samples.MoveNext());
        source.Cancel();
        Assert.Throws<OperationCanceledException>(() => samples.MoveNext());
    }

    [Fact]
    public void Each_change_has_its_outcome()
    {
        Assert.Equal(
            [StatusCode.BadEntryExists, StatusCode.GoodEntryInserted],
            _archive.Update([new(Level, At(9), 1.0), new(Level, At(10), "off")], new() { ["edit"] = "insert" }));
        Assert.Equal("off", Assert.Single(_archive.ReadLatest(["level"])).Value.As<string>());
        Assert.True(_archive.Delete(["level"], new() { ["at"] = At(10) }));
        Assert.False(_archive.Delete(["level"], new() { ["at"] = At(10) }));
    }

    [Fact]
    public void What_is_not_committed_is_discarded_and_use_after_dispose_throws()
    {
        _archive.Update([new(Level, At(40), 2.0)], new() { ["commit"] = false });
        _archive.Update([]);
        _archive.Update([new(Level, At(50), 3.0)], new() { ["commit"] = false });
        IEnumerable<Sample> late = _archive.ReadHistory(["level"]);
        _archive.Dispose();

        using var again = new Archive(_folder["x.uatap"]);
        Assert.Equal(At(40), again.ReadLatest(["level"])[0].Time);
        Assert.Throws<ObjectDisposedException>(() => late.First());
        Assert.Throws<ObjectDisposedException>(() => _archive.Tags);
    }

    [Fact]
    public void A_missing_file_or_tag_is_named()
    {
        FailsNow(StatusCode.BadNotFound, "none.uatap", () => new Archive(_folder["none.uatap"]));
        FailsNow(StatusCode.BadNotFound, "levle", () => _archive.ReadLatest(["levle"]));
    }

    private static DateTime At(int second) => new(2026, 1, 1, 0, 0, second, DateTimeKind.Utc);
}
