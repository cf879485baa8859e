using UaTap.Interop;

namespace UaTap;

/// <summary>Samples and gaps as the lines that the sinks "x.jsonl" and "x.csv" write, without the line feed.</summary>
public static unsafe class Lines
{
    /// <summary>The row that names the CSV columns.</summary>
    public static string CsvHeader
    {
        get
        {
            Loader.Record.Load();
            return Utf8.Read(NativeRecord.uatap_csv_header()).TrimEnd('\n');
        }
    }

    /// <summary>A sample or gap as one JSON object.</summary>
    public static string Json(Sample sample) => Format(sample, Constants.LineJson);

    /// <summary>A sample or gap as a CSV row.</summary>
    public static string Csv(Sample sample) => Format(sample, Constants.LineCsv);

    private static string Format(Sample sample, uint form)
    {
        Arguments.NotNull(sample, nameof(sample));
        Loader.Record.Load();
        using var arguments = new Arguments();
        using var batch = OwnBatch.Of([sample], _ => 0);
        var tag = (NativeTag*)arguments.Pin(new[] { arguments.Tag(sample.Tag) });
        SampleRow* row = batch.Rows;
        return Utf8.Print((text, capacity) => NativeRecord.uatap_line_format(tag, row, form, text, capacity))
            .TrimEnd('\n');
    }
}
