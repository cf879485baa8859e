namespace UaTap.Examples;

/// <summary>Shows live values and alarms. The line "a" acknowledges the worst, oldest alarm, and "q" quits.</summary>
internal static class Hmi
{
    public static async Task RunAsync(string url, UaOptions options)
    {
        await using var plc = new UaClient(url, options);
        using Subscription values = await plc.SubscribeAsync(["/Tank/*"], new() { ["sample-interval"] = "500ms" });
        using Subscription alarms = await plc.SubscribeAsync(
            ["i=2253"], new() { ["events"] = true, ["event-type"] = "AlarmConditionType" });
        Task shown = Task.WhenAll(ShowAsync(values, sample => $"{sample}"), ShowAsync(alarms, Describe));

        while (await Task.Run(Console.ReadLine) is string line and not "q")
        {
            try
            {
                await (line == "a" ? AcknowledgeAsync(alarms) : Task.CompletedTask);
            }
            catch (UaException refusal)
            {
                // Such as when the alarm has changed since it was listed.
                Console.WriteLine($"! {refusal.Message}");
            }
        }

        values.Stop();
        alarms.Stop();
        await shown;
    }

    private static async Task ShowAsync(Subscription subscription, Func<Sample, string> describe)
    {
        await foreach (Sample sample in subscription)
        {
            Console.WriteLine(sample.IsGap || sample.Status.IsBad ? $"! {sample}" : describe(sample));
        }
    }

    private static async Task AcknowledgeAsync(Subscription alarms)
    {
        Sample? worst = (await alarms.GetConditionsAsync())
            .Where(alarm => !IsAcknowledged(alarm))
            .MinBy(alarm => (-alarm.Value["Severity"].Number, alarm.Time));
        if (worst?.Value["ConditionId"].As<string>() is { } condition)
        {
            await alarms.ActAsync(
                ConditionAction.Acknowledge, [condition], new() { ["comment"] = "Seen at the panel" });
        }
    }

    private static bool IsAcknowledged(Sample alarm) => alarm.Value["AckedState/Id"].As<bool?>() ?? false;

    private static string Describe(Sample alarm) =>
        $"ALARM {alarm.Value["SourceName"]}: {alarm.Value["Message"]} " +
        (IsAcknowledged(alarm) ? "(acknowledged)" : "(new)");
}
