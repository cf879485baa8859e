using System.Runtime.CompilerServices;

namespace UaTap.Tests;

public sealed class SubscriptionTests : IDisposable
{
    private static readonly UaOptions EveryChange = new() { ["sample-interval"] = 0 };

    private readonly UaClient _plc = Connect();

    public void Dispose() => _plc.Dispose();

    [Fact]
    public async Task Each_reader_goes_on_where_the_last_one_left_off()
    {
        using Subscription counting =
            await _plc.SubscribeAsync([Counter], new(EveryChange) { ["publish-interval"] = "300ms" });
        List<double> steps = [];
        for (int round = 0; round < 2; round++)
        {
            steps.AddRange(await counting.Take(2).Select(sample => sample.Value.Number).ToListAsync(Patience));
            var rows = await counting.ReadBatchesAsync().Select(batch => batch.Rows.ToArray()).FirstAsync(Patience);
            steps.AddRange(rows.Select(row => row.Number));
        }

        AssertConsecutive(steps);
    }

    [Fact]
    public async Task A_batch_throws_after_its_turn_but_its_samples_last()
    {
        using Subscription text = await _plc.SubscribeAsync(["/Types/String"]);
        var (batch, tag, sample) = await text.ReadBatchesAsync()
            .Select(lent => (lent, lent.GetTag(lent.Rows[0]), lent[0])).FirstAsync(Patience);

        Assert.Throws<ObjectDisposedException>(() => batch.Rows.Length);
        Assert.Throws<ObjectDisposedException>(() => batch[0]);
        Assert.Equal(("/Types/String", "Hello, plant"), (tag.Name, sample.Value.As<string>()));
    }

    [Fact]
    public async Task A_span_outlasts_the_finalizers_of_an_abandoned_loop()
    {
        var holder = new StrongBox<Batch?>(await Task.Run(AbandonAsync));
        await Task.Yield();
        ReadOnlySpan<SampleRow> rows = TakeRows(holder);
        SampleRow[] before = rows.ToArray();

        CollectGarbage();
        CollectGarbage();

        Assert.Equal(before, rows.ToArray());
        Assert.Equal(Math.PI, rows[0].Number);

        static async Task<Batch> AbandonAsync()
        {
            await using UaClient plc = Connect();
            IAsyncEnumerator<Batch> loop =
                (await plc.SubscribeAsync(["/Types/Double"])).ReadBatchesAsync(Patience).GetAsyncEnumerator();
            await loop.MoveNextAsync();
            return loop.Current;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        static ReadOnlySpan<SampleRow> TakeRows(StrongBox<Batch?> holder) =>
            Interlocked.Exchange(ref holder.Value, null)!.Rows;
    }

    [Fact]
    public async Task What_the_server_drops_arrives_as_a_gap()
    {
        var tooSmall = new UaOptions(EveryChange) { ["queue-size"] = 2, ["publish-interval"] = "500ms" };
        Sample gap = await _plc.WatchAsync([Counter], tooSmall).FirstAsync(sample => sample.IsGap, Patience);

        Assert.Equal(StatusCode.BadDataLost, gap.Status.Code);
        Assert.True(gap.Time < gap.ServerTime);
        Assert.True(double.IsNaN(gap.Value.Number));
        Assert.Matches("gap until .*overflow", gap.ToString());
    }

    [Fact]
    public async Task Tags_are_added_modified_and_removed()
    {
        using Subscription changing = await _plc.SubscribeAsync([], EveryChange, Patience);
        IReadOnlyList<Sample> added = await changing.AddAsync([Counter, "/Counters/Missing", "/Counters/C01"]);
        Assert.Equal([true, false, true], added.Select(outcome => outcome.Status.IsGood));
        Assert.Contains("Missing", added[1].Error);
        Assert.Equal(added.Select(outcome => outcome.Tag.Name), changing.Tags.Select(tag => tag.Name));

        Assert.Equal(0, Assert.Single(await changing.RemoveAsync([added[0].Tag])).Tag.Index);
        Assert.Empty(await changing.ModifyAsync([], new() { ["deadband"] = 1000 }));
        Assert.True(
            Assert.Single(await changing.ModifyAsync([added[2].Tag], new() { ["queue-size"] = 500 })).Status.IsGood);
        Assert.Contains(
            await changing.ModifyAllAsync(new() { ["publish-interval"] = "60ms" }), outcome => outcome.Tag.Index == 2);
        DateTime changed = DateTime.UtcNow;
        Assert.All(
            await changing.SkipWhile(sample => sample.Time < changed).Take(3).ToListAsync(Patience),
            sample => Assert.Equal("/Counters/C01", sample.Tag.Name));
        await Assert.ThrowsAsync<ArgumentException>(() => changing.RemoveAsync([new Tag(Counter)]));
    }

    [Fact]
    public async Task A_waiting_reader_is_ended_by_its_token_by_Stop_and_by_Dispose()
    {
        using Subscription quiet = await _plc.SubscribeAsync([], null, Patience);
        using var cancellation = new CancellationTokenSource();
        Task<int> reader = quiet.CountAsync(cancellation.Token).AsTask();
        await Assert.ThrowsAsync<InvalidOperationException>(() => quiet.CountAsync().AsTask());
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reader);

        reader = quiet.CountAsync(Patience).AsTask();
        quiet.Stop();
        Assert.Equal(0, await reader);

        Subscription dropped = await _plc.SubscribeAsync([], null, Patience);
        reader = dropped.CountAsync(Patience).AsTask();
        dropped.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => reader);
        Assert.Throws<ObjectDisposedException>(() => dropped.Tags);
    }

    [Fact]
    public async Task An_alarm_is_listed_and_shelved()
    {
        using Subscription alarms = await _plc.SubscribeAsync(
            ["i=2253"], new() { ["events"] = true, ["event-source"] = "Stand1.DriveBearing.Temperature" });
        Sample alarm = await alarms.FirstAsync(Patience);
        string id = alarm.Value["ConditionId"].As<string>();

        await alarms.ActAsync(ConditionAction.Shelve, [id]);
        Sample shelved = Assert.Single(await alarms.GetConditionsAsync());
        await alarms.ActAsync(ConditionAction.Unshelve, [id]);

        Assert.True(alarm.Flags.HasFlag(SampleTraits.Event));
        Assert.Equal(
            ("i=2253", "OneShotShelved"), (shelved.Tag.Name, shelved.Value["ShelvingState/CurrentState"].As<string>()));
    }
}
