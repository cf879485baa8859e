using UaTap.Interop;

namespace UaTap;

/// <summary>What an archive or an SQLite recording holds of a tag.</summary>
public sealed class TagSummary
{
    private readonly long[] _numbers;

    private TagSummary(Sample row, Sample[] losses) =>
        (Tag, _numbers, Losses) = (row.Tag, row.Value.As<long[]>(), losses);

    /// <summary>The tag.</summary>
    public Tag Tag { get; }

    /// <summary>How many samples it has.</summary>
    public long Samples => _numbers[Constants.InfoSamples];

    /// <summary>The time of the first, in UTC.</summary>
    public DateTime? First => Ticks.ToOptionalTime(_numbers[Constants.InfoFirst]);

    /// <summary>The time of the last, in UTC.</summary>
    public DateTime? Last => Ticks.ToOptionalTime(_numbers[Constants.InfoLast]);

    /// <summary>What the samples take in an archive, compressed; else 0.</summary>
    public long Bytes => _numbers.ElementAtOrDefault(Constants.InfoBytes);

    /// <summary>How many blocks they take in an archive; else 0.</summary>
    public long Blocks => _numbers.ElementAtOrDefault(Constants.InfoBlocks);

    /// <summary>How many gaps were recorded.</summary>
    public long Gaps => _numbers.Length > Constants.InfoGaps ? _numbers[Constants.InfoGaps] : Losses.Count;

    /// <summary>Of an archive, a gap for each damaged block. Of an SQLite recording, its gaps.</summary>
    public IReadOnlyList<Sample> Losses { get; }

    /// <summary>Tells what an SQLite recording, "x.db", holds and lacks. It blocks.</summary>
    /// <exception cref="UaException">The file is missing, or no recording.</exception>
    public static unsafe IReadOnlyList<TagSummary> Survey(string path, UaOptions? options = null)
    {
        Arguments.NotNull(path, nameof(path));
        Loader.Record.Load();
        using var arguments = new Arguments();
        List<Sample> rows = [];
        Exception? cause = null;
        SurveyRowCallback take = (_, tag, row, failure) =>
        {
            try
            {
                rows.Add(new Sample(Tag.Copy(tag), row));
                return 0;
            }
            catch (Exception exception)
            {
                cause = exception;
                return SinkBridge.Report(exception, failure);
            }
        };
        NativeError error;
        IntPtr callback = System.Runtime.InteropServices.Marshal.GetFunctionPointerForDelegate(take);
        uint status = NativeRecord.uatap_survey(
            arguments.Text(path), arguments.Options(options), null, callback, null, &error);
        GC.KeepAlive(take);
        return status == 0 ? [.. From(rows)] : throw UaException.From(&error, cause);
    }

    internal static IEnumerable<TagSummary> From(IEnumerable<Sample> rows)
    {
        Dictionary<(string Source, string Name), List<Sample>> gaps = [];
        foreach (Sample row in rows)
        {
            if (!gaps.TryGetValue((row.Tag.Source, row.Tag.Name), out List<Sample>? own))
            {
                gaps[(row.Tag.Source, row.Tag.Name)] = own = [];
            }

            if (row.IsGap)
            {
                own.Add(row);
            }
            else
            {
                yield return new TagSummary(row, [.. own]);
            }
        }
    }
}
