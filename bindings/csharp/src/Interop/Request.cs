using System.Runtime.CompilerServices;

namespace UaTap.Interop;

/// <summary>A uatap_request that can be awaited. It polls when the driver has news.</summary>
internal sealed class Request : ITagTable, IDisposable
{
    // After a full batch the next is a moment away. To wait for it in C is cheaper than to give the
    // thread back, as the pool's threads spin before they sleep.
    private const int FullBatch = 8000;
    private const int FloodPatienceMs = 2;

    private readonly Request _tagOwner;
    private readonly Dictionary<int, Tag> _tags = [];
    private TaskCompletionSource<bool> _news = NewSignal();
    private Task? _firstNews;
    private bool _isAwaited;
    private int _patienceMs;
    private int _isDisposed;

    /// <param name="client">Is kept from being finalized while the request lasts.</param>
    /// <param name="handle">The request, which this takes over.</param>
    /// <param name="tagOwner">The subscription, if the samples go by its tags.</param>
    public Request(UaClient client, RequestHandle handle, Request? tagOwner)
    {
        (Client, Handle, Key, _tagOwner) = (client, handle, handle.DangerousGetHandle(), tagOwner ?? this);

        // To poll before there is news could be to look up the server's name on the caller's thread.
        _firstNews = handle.IsInvalid ? null : _news.Task;
    }

    public UaClient Client { get; }

    public RequestHandle Handle { get; }

    public IntPtr Key { get; }

    public bool IsDisposed => Volatile.Read(ref _isDisposed) != 0;

    public void Notify()
    {
        Client.Driver.SetAwaited(ref _isAwaited, false);
        Interlocked.Exchange(ref _news, NewSignal()).SetResult(true);
    }

    /// <summary>Waits until a subscription runs.</summary>
    public async Task StartedAsync(CancellationToken cancellationToken) =>
        await PollAsync(pull: false, cancellationToken).ConfigureAwait(false);

    /// <summary>The next batch, which the caller closes, or null at the end.</summary>
    public ValueTask<Batch?> NextAsync(CancellationToken cancellationToken) => PollAsync(pull: true, cancellationToken);

    /// <summary>Starts a request when it is enumerated, and lends out each of its batches.</summary>
    public static async IAsyncEnumerable<Batch> StreamAsync(
        Func<Request> start, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using Request request = start();
        while (await request.NextAsync(cancellationToken).ConfigureAwait(false) is { } batch)
        {
            try
            {
                yield return batch;
            }
            finally
            {
                batch.Close();
            }
        }
    }

    public static async IAsyncEnumerable<Sample> SamplesAsync(
        Func<Request> start, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (Batch batch in StreamAsync(start, cancellationToken).ConfigureAwait(false))
        {
            foreach (Sample sample in batch)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return sample;
            }
        }
    }

    /// <summary>All samples of a request. If it fails, the exception has those that came before.</summary>
    public static async Task<IReadOnlyList<Sample>> CollectAsync(
        Func<Request> start, CancellationToken cancellationToken)
    {
        List<Sample> samples = [];
        try
        {
            await foreach (Batch batch in StreamAsync(start, cancellationToken).ConfigureAwait(false))
            {
                samples.AddRange(batch);
            }
        }
        catch (UaException failure)
        {
            failure.Samples = samples;
            throw;
        }

        return samples;
    }

    public Tag GetTag(int index) => _tagOwner.OwnTag(index);

    public unsafe string? GetError(int index, UaStatus status)
    {
        NativeError error;
        return (UaStatus)(StatusCode)Native.uatap_tag_error(_tagOwner.Handle, (uint)index, &error) == status
            ? Utf8.Read(error.Message)
            : null;
    }

    public void Dispose()
    {
        HostBridge.RefuseReentry();
        if (Interlocked.Exchange(ref _isDisposed, 1) == 0)
        {
            Client.Driver.Forget(this);
            Handle.Dispose();
            Notify();
        }
    }

    private static TaskCompletionSource<bool> NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private async ValueTask<Batch?> PollAsync(bool pull, CancellationToken cancellationToken)
    {
        for (Task? news = Interlocked.Exchange(ref _firstNews, null); ;)
        {
            if (news is not null)
            {
                Client.Driver.SetAwaited(ref _isAwaited, true);
                using CancellationTokenRegistration _ = cancellationToken.Register(Notify);
                await news.ConfigureAwait(false);
                Client.Driver.SetAwaited(ref _isAwaited, false);
            }

            news = Volatile.Read(ref _news).Task;
            cancellationToken.ThrowIfCancellationRequested();
            if (TryPoll(pull, out Batch? batch))
            {
                return batch;
            }
        }
    }

    private unsafe bool TryPoll(bool pull, out Batch? batch)
    {
        HostBridge.RefuseReentry();
        if (IsDisposed)
        {
            throw new ObjectDisposedException(nameof(Subscription));
        }

        NativeError error;
        IntPtr pulled = IntPtr.Zero;
        uint status = pull
            ? Native.uatap_next(Handle, _patienceMs, &pulled, &error)
            : Native.uatap_wait(Handle, 0, &error);
        batch = Batch.Adopt(pulled, this);
        _patienceMs = batch?.Count >= FullBatch ? FloodPatienceMs : 0;
        return status is 0 or Constants.Done || (status == Constants.Pending ? false : throw UaException.From(&error));
    }

    private unsafe Tag OwnTag(int index)
    {
        lock (_tags)
        {
            // A subscription may yet find the node of a tag that has none.
            if (!_tags.TryGetValue(index, out Tag? tag) || tag.Node.Length == 0)
            {
                using var lease = new Lease(Handle);
                string name = Utf8.Read(Native.uatap_tag_name(Handle, (uint)index));
                string node =
                    Utf8.Print((text, capacity) => Native.uatap_tag_node(Handle, (uint)index, text, capacity));
                int origin = (int)Native.uatap_tag_origin(Handle, (uint)index);
                _tags[index] = tag = new Tag(name, node: node) { Index = index, Origin = origin };
            }

            return tag;
        }
    }
}
