// The consumers in C#. compare.py tells what a consumer does.
using UaTap;

await using var client = new UaClient(args[1], new UaOptions { ["pki"] = "none", ["security"] = "none" });
using Subscription subscription = await client.SubscribeAsync(["/Many/*"]);
while (Console.ReadLine() is string line)
{
    TimeSpan start = Environment.CpuUsage.TotalTime;
    int wanted = int.Parse(line);
    (int count, double sum) = await (args[0] == "span" ? TakeSpans(wanted) : TakeSamples(wanted));
    Console.WriteLine($"{count} {sum:F0} {(Environment.CpuUsage.TotalTime - start).TotalSeconds:F6}");
}

static double Sum(ReadOnlySpan<SampleRow> rows)
{
    double sum = 0;
    foreach (ref readonly SampleRow row in rows)
    {
        sum += row.Number;
    }

    return sum;
}

async Task<(int, double)> TakeSpans(int wanted)
{
    (int count, double sum) = (0, 0);
    await foreach (Batch batch in subscription.ReadBatchesAsync())
    {
        sum += Sum(batch.Rows);
        count += batch.Count;
        if (count >= wanted)
        {
            break;
        }
    }

    return (count, sum);
}

async Task<(int, double)> TakeSamples(int wanted)
{
    (int count, double sum) = (0, 0);
    await foreach (Sample sample in subscription)
    {
        sum += sample.Value.Number;
        if (++count == wanted)
        {
            break;
        }
    }

    return (count, sum);
}
