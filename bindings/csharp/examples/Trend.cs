using System.Data;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace UaTap.Examples;

/// <summary>Collects live values to a table and plots it.</summary>
internal static class Trend
{
    public static async Task RunAsync(string url, UaOptions options, string file)
    {
        using var table = new DataTable();
        table.Columns.AddRange([new("tag"), new("time", typeof(DateTime)), new("value", typeof(double))]);

        await using var plc = new UaClient(url, options);
        await foreach (Sample sample in plc.WatchAsync(["/Tank/Level", "/Tank/Valve"]).Take(30))
        {
            // The number of a gap or a Bad sample is NaN, which breaks the line.
            table.Rows.Add(sample.Tag.Name, sample.Time, sample.Value.Number);
        }

        var plot = new PlotModel { Title = "Tank", Background = OxyColors.White, Legends = { new Legend() } };
        plot.Axes.Add(new DateTimeAxis { Position = AxisPosition.Bottom, StringFormat = "HH:mm:ss.f" });
        foreach (var rows in table.AsEnumerable().GroupBy(row => (string)row["tag"]))
        {
            var points = rows.Select(row => DateTimeAxis.CreateDataPoint((DateTime)row["time"], (double)row["value"]));
            plot.Series.Add(new LineSeries { Title = rows.Key, ItemsSource = points });
        }

        await File.WriteAllTextAsync(file, SvgExporter.ExportToString(plot, 800, 400, isDocument: true));
        Console.WriteLine($"{table.Rows.Count} rows plotted in {file}");
    }
}
