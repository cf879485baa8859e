using UaTap.Interop;

namespace UaTap;

/// <summary>One file of compressed history, such as a recorder writes to "x.uatap". The methods block.</summary>
/// <remarks>
/// Tags are chosen by name, by node, or by a pattern with <c>*</c> and <c>**</c>; <c>["**"]</c> is all. A
/// query runs as it is enumerated, and sees what was committed when it started, even while a recorder
/// writes. A damaged block reads as a gap, and the query throws BadDataLost after all the rest.
/// </remarks>
public sealed unsafe class Archive : IDisposable
{
    private const int StepMs = 100;

    private readonly ArchiveHandle _handle;

    /// <summary>Opens an archive, or with the option <c>create</c> makes it if need be.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">The defaults of its queries and changes.</param>
    /// <param name="host">The log.</param>
    /// <exception cref="UaException">The file is missing, no archive, or of a newer version.</exception>
    /// <exception cref="DllNotFoundException">A native library is missing.</exception>
    public Archive(string path, UaOptions? options = null, UaHost? host = null)
    {
        Arguments.NotNull(path, nameof(path));
        Loader.Record.Load();
        using var arguments = new Arguments();
        var bridge = new HostBridge(host);
        NativeHost table = bridge.Table;
        NativeError error;
        _handle = NativeRecord.uatap_archive_open(arguments.Text(path), arguments.Options(options), &table, &error);
        _handle.Dependents.Add(bridge);
        if (_handle.IsInvalid)
        {
            throw UaException.From(&error);
        }
    }

    private delegate QueryHandle QueryStart(ArchiveHandle archive, byte** names, nuint count, byte** options);

    /// <summary>Its tags. Those that another writer adds appear with the next query or change.</summary>
    public IReadOnlyList<Tag> Tags
    {
        get
        {
            List<Tag> tags = [];
            while (FindTag(tags.Count) is { } tag)
            {
                tags.Add(tag);
            }

            return tags;
        }
    }

    // The native archive is for one thread at a time, so its handle is also the lock.
    private ArchiveHandle Handle
    {
        get
        {
            HostBridge.RefuseReentry();
            return _handle.IsClosed ? throw new ObjectDisposedException(nameof(Archive)) : _handle;
        }
    }

    /// <summary>The latest sample of each tag; for one that has none, BadNoData.</summary>
    public IReadOnlyList<Sample> ReadLatest(IEnumerable<string> tags, UaOptions? options = null) =>
        [.. Query(NativeRecord.uatap_archive_read, tags, options, CancellationToken.None)];

    /// <summary>
    /// Reads with the options of <see cref="UaClient.ReadHistoryAsync"/>, one tag after another. Raw values
    /// have events and gaps among them, and with neither <c>from</c> nor <c>to</c> it reads everything.
    /// </summary>
    public IEnumerable<Sample> ReadHistory(
        IEnumerable<string> tags, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        Query(NativeRecord.uatap_archive_history, tags, options, cancellationToken);

    /// <summary>Only the gaps: all, or those that reach into the span between <c>from</c> and <c>to</c>.</summary>
    public IEnumerable<Sample> ReadGaps(
        IEnumerable<string> tags, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        Query(NativeRecord.uatap_archive_gaps, tags, options, cancellationToken);

    /// <summary>
    /// Tells what it holds of each tag. Unless the option <c>verify</c> is false, it decodes every block.
    /// </summary>
    public IEnumerable<TagSummary> Summarize(
        IEnumerable<string> tags, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        TagSummary.From(Query(NativeRecord.uatap_archive_info, tags, options, cancellationToken));

    /// <summary>
    /// Applies samples and gaps as the option <c>edit</c> says; without it, adds those that the archive
    /// lacks. Their tags are found by source and name, or added.
    /// </summary>
    /// <remarks>
    /// It commits unless the option <c>commit</c> is false; with no samples it only commits. When a
    /// change throws <see cref="UaException"/>, all that was not committed is undone.
    /// </remarks>
    /// <returns>The outcome for each sample, such as GoodEntryInserted or BadEntryExists.</returns>
    public IReadOnlyList<UaStatus> Update(IEnumerable<Sample> samples, UaOptions? options = null)
    {
        Sample[] list = Arguments.List(samples, nameof(samples));
        var results = new UaStatus[list.Length];
        using var arguments = new Arguments();
        byte** pairs = arguments.Options(options);
        lock (Handle)
        {
            var indexes = list.Select(sample => sample.Tag).Distinct().ToDictionary(tag => tag, Define);
            using var batch = OwnBatch.Of(list, tag => indexes[tag]);
            NativeError error;
            uint* outcomes = (uint*)arguments.Pin(results);
            UaException.ThrowIfBad(
                NativeRecord.uatap_archive_update(
                    _handle, batch.Rows, (nuint)list.Length, pairs, outcomes, &error), &error);
        }

        return results;
    }

    /// <summary>
    /// Deletes samples <c>at</c> given times, or <c>from</c> one time up to but not including <c>to</c>.
    /// </summary>
    /// <returns>Whether there was anything to delete.</returns>
    public bool Delete(IEnumerable<string> tags, UaOptions? options)
    {
        string[] names = Arguments.List(tags, nameof(tags));
        using var arguments = new Arguments();
        lock (Handle)
        {
            NativeError error;
            uint status = NativeRecord.uatap_archive_delete(
                _handle, arguments.Texts(names), (nuint)names.Length, arguments.Options(options), &error);
            UaException.ThrowIfBad(status, &error);
            return status != (uint)StatusCode.GoodNoData;
        }
    }

    /// <summary>Closes the file, and discards what is not committed.</summary>
    public void Dispose() => _handle.Dispose();

    private uint Define(Tag tag)
    {
        using var arguments = new Arguments();
        NativeTag native = arguments.Tag(tag);
        NativeError error;
        uint index;
        UaException.ThrowIfBad(NativeRecord.uatap_archive_define(_handle, &native, &index, &error), &error);
        return index;
    }

    private Tag? FindTag(int index)
    {
        lock (Handle)
        {
            using var lease = new Lease(_handle);
            NativeTag* tag = NativeRecord.uatap_archive_tag(_handle, (uint)index);
            return tag == null ? null : Tag.Copy(tag);
        }
    }

    // To C no names mean all tags. Here a list that happens to be empty selects none.
    private IEnumerable<Sample> Query(
        QueryStart start, IEnumerable<string> tags, UaOptions? options, CancellationToken token)
    {
        string[] names = Arguments.List(tags, nameof(tags));
        UaOptions copy = UaOptions.Copy(options);
        ArchiveHandle handle = Handle;
        return names.Length == 0 ? [] : Enumerate(() =>
        {
            using var arguments = new Arguments();
            lock (Handle)
            {
                QueryHandle query = start(handle, arguments.Texts(names), (nuint)names.Length, arguments.Options(copy));
                query.Dependents.Add(handle.Dependents);
                return query;
            }
        }, token);
    }

    private IEnumerable<Sample> Enumerate(Func<QueryHandle> start, CancellationToken token)
    {
        using QueryHandle query = start();
        var tags = new QueryTags(this);
        while (Next(query, tags, token) is { } batch)
        {
            foreach (Sample sample in batch.Drain())
            {
                yield return sample;
            }
        }
    }

    private Batch? Next(QueryHandle query, QueryTags tags, CancellationToken token)
    {
        NativeError error;
        IntPtr batch;
        uint status;
        do
        {
            _ = Handle;
            token.ThrowIfCancellationRequested();
            status = NativeRecord.uatap_query_next(query, StepMs, &batch, &error);
        }
        while (status == Constants.Pending);

        UaException.ThrowIfBad(status, &error);
        return Batch.Adopt(batch, tags);
    }

    private sealed class QueryTags(Archive archive) : ITagTable
    {
        private Tag? _latest;

        public Tag GetTag(int index) => _latest = _latest?.Index == index ? _latest : archive.FindTag(index)!;

        public string? GetError(int index, UaStatus status) => null;
    }
}
