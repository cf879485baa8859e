using System.Runtime.CompilerServices;
using UaTap.Interop;

namespace UaTap;

/// <summary>A running subscription to values or events. Enumerate it, or its batches.</summary>
/// <remarks>
/// Each tag's samples arrive in order and once, beginning with its current value. It outlasts lost
/// links and restarts, and what is lost arrives as a sample with <see cref="Sample.IsGap"/>. It has one
/// reader at a time, who goes on where the last one left off. Keep reading: once <c>max-buffer</c> is
/// full, the server is left to hold the rest.
/// </remarks>
public sealed class Subscription : IAsyncEnumerable<Sample>, IDisposable
{
    private readonly Request _request;
    private Batch? _unread;
    private int _hasReader;

    private Subscription(Request request) => _request = request;

    /// <summary>Its tags so far, removed ones too, each at its <see cref="Tag.Index"/>.</summary>
    public IReadOnlyList<Tag> Tags =>
        [.. Enumerable.Range(0, (int)Native.uatap_tag_count(Handle)).Select(_request.GetTag)];

    private RequestHandle Handle
    {
        get
        {
            HostBridge.RefuseReentry();
            return _request.IsDisposed ? throw new ObjectDisposedException(nameof(Subscription)) : _request.Handle;
        }
    }

    /// <summary>Yields samples until <see cref="Stop"/>. Cancelling ends only the enumeration.</summary>
    public async IAsyncEnumerator<Sample> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        BeginReading();
        try
        {
            while ((_unread ??= await _request.NextAsync(cancellationToken).ConfigureAwait(false)) is { } batch)
            {
                ThrowIfEnded(cancellationToken);
                Sample sample = batch.Dequeue();
                if (batch.Count == 0)
                {
                    _unread = null;
                    batch.Close();
                }

                yield return sample;
            }
        }
        finally
        {
            Volatile.Write(ref _hasReader, 0);
        }
    }

    /// <summary>Yields the same samples batch by batch, with no copy and no allocation for each.</summary>
    public async IAsyncEnumerable<Batch> ReadBatchesAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        BeginReading();
        Batch? lent = null;
        try
        {
            while ((_unread ??= await _request.NextAsync(cancellationToken).ConfigureAwait(false)) is { } batch)
            {
                ThrowIfEnded(cancellationToken);

                // Either this or Dispose gets the batch, so none is freed under a span.
                lent = Interlocked.Exchange(ref _unread, null)
                    ?? throw new ObjectDisposedException(nameof(Subscription));
                yield return batch;
                batch.Close();
            }
        }
        finally
        {
            lent?.Close();
            Volatile.Write(ref _hasReader, 0);
        }
    }

    /// <summary>Adds nodes. Options that are not given are the subscription's.</summary>
    /// <returns>A sample for each new tag, whose status is the outcome.</returns>
    public unsafe Task<IReadOnlyList<Sample>> AddAsync(
        IEnumerable<string> nodes, UaOptions? options = null, CancellationToken cancellationToken = default)
    {
        string[] list = Arguments.List(nodes, nameof(nodes));
        return RunAsync(
            call => Native.uatap_subscription_add(Handle, call.Texts(list), (nuint)list.Length, call.Options(options)),
            _request, cancellationToken);
    }

    /// <summary>Changes the options of the subscription and all its tags.</summary>
    /// <returns>A sample for each tag, whose status is the outcome.</returns>
    public Task<IReadOnlyList<Sample>> ModifyAllAsync(
        UaOptions options, CancellationToken cancellationToken = default) =>
        ModifyAsync(Array.Empty<uint>(), options, cancellationToken);

    /// <summary>Changes the options of some of its tags.</summary>
    /// <returns>A sample for each tag, whose status is the outcome.</returns>
    public Task<IReadOnlyList<Sample>> ModifyAsync(
        IEnumerable<Tag> tags, UaOptions options, CancellationToken cancellationToken = default) =>
        IndexesOf(tags) is { Length: > 0 } indexes
            ? ModifyAsync(indexes, options, cancellationToken)
            : Task.FromResult<IReadOnlyList<Sample>>([]);

    /// <summary>Removes some of its tags.</summary>
    /// <returns>A sample for each tag, whose status is the outcome.</returns>
    public unsafe Task<IReadOnlyList<Sample>> RemoveAsync(
        IEnumerable<Tag> tags, CancellationToken cancellationToken = default)
    {
        uint[] indexes = IndexesOf(tags);
        return RunAsync(
            call => Native.uatap_subscription_remove(Handle, (uint*)call.Pin(indexes), (nuint)indexes.Length),
            _request, cancellationToken);
    }

    /// <summary>Lists the alarms and other conditions that a subscription to events retains now.</summary>
    /// <returns>The latest event of each.</returns>
    /// <exception cref="UaException">
    /// The list may be incomplete. <see cref="UaException.Samples"/> has what is known.
    /// </exception>
    public unsafe Task<IReadOnlyList<Sample>> GetConditionsAsync(
        UaOptions? options = null, CancellationToken cancellationToken = default) =>
        RunAsync(call => Native.uatap_conditions(Handle, call.Options(options)), _request, cancellationToken);

    /// <summary>Acts on conditions, such as to acknowledge alarms. Nothing is ever sent twice.</summary>
    /// <param name="action">What to do.</param>
    /// <param name="conditions">The field ConditionId of each.</param>
    /// <param name="options">Such as <c>comment</c> or <c>shelve-for</c>.</param>
    /// <param name="cancellationToken">Ends the wait; the action may still be carried out.</param>
    /// <returns>The outcome for each condition.</returns>
    /// <exception cref="UaException">Not all succeeded. <see cref="UaException.Samples"/> has each outcome.</exception>
    public unsafe Task<IReadOnlyList<Sample>> ActAsync(
        ConditionAction action, IEnumerable<string> conditions, UaOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        string[] list = Arguments.List(conditions, nameof(conditions));
        string verb = action.ToString().ToLowerInvariant();
        return RunAsync(
            call => Native.uatap_conditions_act(
                Handle, call.Text(verb), call.Texts(list), (nuint)list.Length, call.Options(options)),
            null, cancellationToken);
    }

    /// <summary>Ends the subscription. Its reader gets what has arrived, and then comes to an end.</summary>
    public void Stop()
    {
        Native.uatap_cancel(Handle);
        _request.Notify();
    }

    /// <summary>Ends the subscription and drops what was not read, so that a reader throws.</summary>
    public void Dispose()
    {
        _request.Dispose();
        Interlocked.Exchange(ref _unread, null)?.Close();
    }

    internal static async Task<Subscription> StartAsync(Func<Request> start, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Request request = start();
        try
        {
            await request.StartedAsync(cancellationToken).ConfigureAwait(false);
            return new Subscription(request);
        }
        catch
        {
            request.Dispose();
            throw;
        }
    }

    private void BeginReading()
    {
        if (Interlocked.Exchange(ref _hasReader, 1) != 0)
        {
            throw new InvalidOperationException(
                "This subscription is being read, and two readers would each miss samples. Subscribe once for each.");
        }
    }

    private void ThrowIfEnded(CancellationToken cancellationToken)
    {
        _ = Handle;
        cancellationToken.ThrowIfCancellationRequested();
    }

    // An index alone would hit whichever tag has that position here.
    private uint[] IndexesOf(IEnumerable<Tag> tags)
    {
        uint count = Native.uatap_tag_count(Handle);
        return Array.ConvertAll(Arguments.List(tags, nameof(tags)), tag =>
            (uint)tag.Index < count && _request.GetTag(tag.Index).Name == tag.Name
                ? (uint)tag.Index
                : throw new ArgumentException(
                    $"{tag} is not a tag of this subscription. Take one from Tags.", nameof(tags)));
    }

    private unsafe Task<IReadOnlyList<Sample>> ModifyAsync(
        uint[] indexes, UaOptions options, CancellationToken cancellationToken) =>
        RunAsync(
            call => Native.uatap_subscription_modify(
                Handle, (uint*)call.Pin(indexes), (nuint)indexes.Length, call.Options(options)),
            _request, cancellationToken);

    private Task<IReadOnlyList<Sample>> RunAsync(
        Func<Arguments, RequestHandle> start, Request? tagOwner, CancellationToken cancellationToken) =>
        Request.CollectAsync(() => _request.Client.Driver.Start(_request.Client, start, tagOwner), cancellationToken);
}

/// <summary>What can be done to an alarm or other condition.</summary>
public enum ConditionAction
{
    /// <summary>Say that it has been seen.</summary>
    Acknowledge,

    /// <summary>Say that it has been dealt with.</summary>
    Confirm,

    /// <summary>Leave the text of the option <c>comment</c> with it.</summary>
    Comment,

    /// <summary>Have the server evaluate it.</summary>
    Enable,

    /// <summary>Have the server no longer evaluate it.</summary>
    Disable,

    /// <summary>Set it aside for <c>shelve-for</c>, or until it next returns to normal.</summary>
    Shelve,

    /// <summary>End its shelving.</summary>
    Unshelve,
}
