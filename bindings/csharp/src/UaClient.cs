using UaTap.Interop;

namespace UaTap;

/// <summary>A connection to one OPC UA server. Any number of threads and tasks may share it.</summary>
/// <remarks>
/// A node is named by id, as <c>ns=2;s=Level</c> or <c>nsu=urn:plant;s=Level</c>, or by browse path, as
/// <c>/Tank/Level</c>, in which <c>*</c> and <c>**</c> select variables. What fails in the library or on
/// the server throws <see cref="UaException"/>. A client has one background thread, however many
/// requests are pending, and no continuation runs on it.
/// </remarks>
public sealed class UaClient : IDisposable, IAsyncDisposable
{
    /// <summary>Makes a client, with no I/O: the first request connects.</summary>
    /// <param name="url">Such as <c>opc.tcp://plc:4840</c>.</param>
    /// <param name="options">How to connect, and the defaults of every request.</param>
    /// <param name="host">The log, and who decides on trust.</param>
    /// <exception cref="UaException">The URL or an option is wrong.</exception>
    /// <exception cref="DllNotFoundException">The native library is missing.</exception>
    public unsafe UaClient(string url, UaOptions? options = null, UaHost? host = null)
    {
        Url = Arguments.NotNull(url, nameof(url));
        using var arguments = new Arguments();
        var bridge = new HostBridge(host);
        NativeHost table = bridge.Table;
        NativeError error;
        byte** pairs = arguments.Texts(["gather", "5ms", .. options?.Pairs ?? []]);
        ClientHandle handle = Native.uatap_client_new(arguments.Text(url), pairs, &table, &error);
        handle.Dependents.Add(bridge);
        Driver = handle.IsInvalid ? throw UaException.From(&error) : new Driver(handle);
    }

    /// <summary>Closes the session of a client that was dropped with nothing under way.</summary>
    ~UaClient() => Driver?.StopAsync();

    /// <summary>The version of the native library, as "major.minor.patch".</summary>
    public static unsafe string LibraryVersion
    {
        get
        {
            Loader.Core.Load();
            return Utf8.Read(Native.uatap_version());
        }
    }

    /// <summary>The URL that it was made with.</summary>
    public string Url { get; }

    /// <summary>How the client is doing now.</summary>
    public unsafe ClientState State
    {
        get
        {
            Driver.ThrowIfUnusable();
            var state = new NativeState { Size = (ulong)sizeof(NativeState) };
            NativeError error;
            uint status = Native.uatap_client_state(Handle, &state, &error);
            GC.KeepAlive(this);
            return new ClientState(state, status == 0 ? null : UaException.From(&error));
        }
    }

    internal Driver Driver { get; }

    private ClientHandle Handle => Driver.Handle;

    /// <summary>Checks how a node is written, with no server.</summary>
    /// <exception cref="UaException">It is neither an id nor a browse path.</exception>
    public static unsafe void ValidateNode(string node)
    {
        using var arguments = new Arguments();
        NativeError error;
        UaException.ThrowIfBad(
            Native.uatap_node_check(arguments.Text(Arguments.NotNull(node, nameof(node))), &error), &error);
    }

    /// <summary>Waits until there is a session. Every other method connects by itself.</summary>
    public Task ConnectAsync(CancellationToken cancellationToken = default) =>
        Request.CollectAsync(Starter(_ => Native.uatap_connect(Handle)), cancellationToken);

    /// <summary>Lists the ways to connect that the server offers. It needs no session.</summary>
    public Task<IReadOnlyList<EndpointInfo>> GetEndpointsAsync(CancellationToken cancellationToken = default) =>
        DescribeAsync(_ => Native.uatap_endpoints(Handle), fields => new EndpointInfo(fields), cancellationToken);

    /// <summary>Lists the servers that this one knows, itself included. It needs no session.</summary>
    public Task<IReadOnlyList<ServerInfo>> FindServersAsync(CancellationToken cancellationToken = default) =>
        DescribeAsync(_ => Native.uatap_servers(Handle), fields => new ServerInfo(fields), cancellationToken);

    /// <summary>Lists the children of nodes, or with the option <c>recursive</c> all below them.</summary>
    /// <remarks>"/" is the Objects folder. If a listing could not be finished, it throws after all the rest.</remarks>
    public unsafe IAsyncEnumerable<NodeInfo> BrowseAsync(
        IEnumerable<string> nodes, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        NodeInfo.FromAsync(
            Request.SamplesAsync(Starter(Native.uatap_browse, nodes, options), default), cancellationToken);

    /// <summary>Reads one node. Bad quality is no failure: see <see cref="Sample.Status"/>.</summary>
    /// <exception cref="UaException">The node does not exist, or the server cannot be reached.</exception>
    /// <exception cref="ArgumentException">It is a wildcard that selects several nodes.</exception>
    public async Task<Sample> ReadAsync(
        string node, UaOptions? options = null, CancellationToken cancellationToken = default)
    {
        IReadOnlyList<Sample> samples =
            await ReadAsync([Arguments.NotNull(node, nameof(node))], options, cancellationToken).ConfigureAwait(false);
        return samples.Count != 1
            ? throw new ArgumentException(
                $"{node} selects {samples.Count} nodes. To read them all, give it in a list.", nameof(node))
            : samples[0].Error is { } error ? throw new UaException(samples[0].Status, error) : samples[0];
    }

    /// <summary>
    /// Reads any number of nodes. One that cannot be read fails alone: see <see cref="Sample.Error"/>.
    /// </summary>
    /// <returns>A sample for each tag, in order.</returns>
    public unsafe Task<IReadOnlyList<Sample>> ReadAsync(
        IEnumerable<string> nodes, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        Request.CollectAsync(Starter(Native.uatap_read, nodes, options), cancellationToken);

    /// <summary>Writes a value, converted to the node's own type with range checks.</summary>
    /// <remarks>
    /// The value is what <see cref="UaValue.From"/> takes. A string is read as a person types it, so
    /// "21.5" suits a Double and JSON a structure. A write that is cancelled may still be carried out.
    /// </remarks>
    public Task WriteAsync(
        string node, object? value, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        WriteAsync([new KeyValuePair<string, object?>(node, value)], options, cancellationToken);

    /// <summary>Writes values to any number of nodes. If one does not fit its node, nothing is sent.</summary>
    /// <returns>Each value as it was written.</returns>
    /// <exception cref="UaException">
    /// Not all were written. <see cref="UaException.Samples"/> has each outcome.
    /// </exception>
    public unsafe Task<IReadOnlyList<Sample>> WriteAsync(
        IEnumerable<KeyValuePair<string, object?>> values, UaOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        KeyValuePair<string, object?>[] pairs = Arguments.List(values, nameof(values));
        string[] nodes = Arguments.List(pairs.Select(pair => pair.Key), nameof(values));
        return CollectAsync(
            call => Native.uatap_write(
                Handle, call.Texts(nodes), call.Inputs(pairs.Select(pair => pair.Value)), (nuint)nodes.Length,
                call.Options(options)),
            cancellationToken);
    }

    /// <summary>Calls a method of an object. A call that is cancelled may still be carried out.</summary>
    /// <param name="node">The object.</param>
    /// <param name="method">A node, or a browse name such as "Start" under the object or its types.</param>
    /// <param name="inputs">As for a write; they are converted by the method's InputArguments.</param>
    /// <param name="options">Those of the scope "call".</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <returns>A structure of the outputs.</returns>
    public async Task<UaValue> CallAsync(
        string node, string method, IEnumerable<object?>? inputs = null, UaOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        Arguments.NotNull(node, nameof(node));
        Arguments.NotNull(method, nameof(method));
        object?[] values = [.. inputs ?? []];
        return (await CollectAsync(Start, cancellationToken).ConfigureAwait(false))[0].Value;

        unsafe RequestHandle Start(Arguments call) => Native.uatap_call(
            Handle, call.Text(node), call.Text(method), call.Inputs(values), (nuint)values.Length,
            call.Options(options));
    }

    /// <summary>Subscribes for as long as the result is enumerated.</summary>
    /// <remarks>
    /// Each tag's samples arrive in order and once, beginning with its current value. It outlasts lost
    /// links and restarts, and what is lost arrives as a sample with <see cref="Sample.IsGap"/>.
    /// </remarks>
    public unsafe IAsyncEnumerable<Sample> WatchAsync(
        IEnumerable<string> nodes, UaOptions? options = null, CancellationToken cancellationToken = default) =>
        Request.SamplesAsync(Starter(Native.uatap_subscribe, nodes, options), cancellationToken);

    /// <summary>
    /// Starts a subscription that can be changed, read in batches, or used for alarms. With the option
    /// <c>events</c> its nodes are event notifiers, such as the Server object <c>i=2253</c>.
    /// </summary>
    /// <exception cref="UaException">The server cannot be reached, or can serve none of the nodes.</exception>
    public Task<Subscription> SubscribeAsync(
        IEnumerable<string> nodes, UaOptions? options = null, CancellationToken cancellationToken = default)
    {
        unsafe
        {
            return Subscription.StartAsync(Starter(Native.uatap_subscribe, nodes, options), cancellationToken);
        }
    }

    /// <summary>
    /// Reads history, one tag after another: raw values <c>from</c> one time <c>to</c> another, values
    /// <c>at</c> given times, an <c>aggregate</c> for each <c>interval</c>, or <c>events</c>.
    /// </summary>
    /// <remarks>A tag that could not be read to its end gets a last sample with <see cref="Sample.Error"/>.</remarks>
    public unsafe IAsyncEnumerable<Sample> ReadHistoryAsync(
        IEnumerable<string> nodes, UaOptions? options, CancellationToken cancellationToken = default) =>
        Request.SamplesAsync(Starter(Native.uatap_history, nodes, options), cancellationToken);

    /// <summary>As <see cref="ReadHistoryAsync"/>, but page by page and with no copy.</summary>
    public unsafe IAsyncEnumerable<Batch> ReadHistoryBatchesAsync(
        IEnumerable<string> nodes, UaOptions? options, CancellationToken cancellationToken = default) =>
        Request.StreamAsync(Starter(Native.uatap_history, nodes, options), cancellationToken);

    /// <summary>Changes history as the option <c>edit</c> says: insert, replace, update or delete.</summary>
    /// <remarks>
    /// A sample goes to the node of its tag or, if that is empty, to the one that the tag's name names.
    /// </remarks>
    /// <returns>The outcome for each sample, in order.</returns>
    /// <exception cref="UaException">Not all succeeded. <see cref="UaException.Samples"/> has each outcome.</exception>
    public unsafe Task<IReadOnlyList<Sample>> UpdateHistoryAsync(
        IEnumerable<Sample> samples, UaOptions? options, CancellationToken cancellationToken = default)
    {
        Sample[] list = Arguments.List(samples, nameof(samples));
        string[] nodes = [.. list.Select(NodeOf).Distinct()];
        var positions = Enumerable.Range(0, nodes.Length).ToDictionary(i => nodes[i], i => (uint)i);
        SampleRow[] rows = Array.ConvertAll(list, sample => new SampleRow(positions[NodeOf(sample)], sample));
        return CollectAsync(
            call => Native.uatap_history_update(
                Handle, call.Texts(nodes), (nuint)nodes.Length, (SampleRow*)call.Pin(rows),
                call.Inputs(list.Select(sample => (object?)sample.Value)), (nuint)rows.Length, call.Options(options)),
            cancellationToken);

        static string NodeOf(Sample sample) => string.IsNullOrEmpty(sample.Tag.Node)
            ? sample.Tag.Name
            : sample.Tag.Node;
    }

    /// <summary>Deletes history <c>at</c> given times, or <c>from</c> one time <c>to</c> another.</summary>
    /// <returns>The outcome for each tag and time or span.</returns>
    public unsafe Task<IReadOnlyList<Sample>> DeleteHistoryAsync(
        IEnumerable<string> nodes, UaOptions? options, CancellationToken cancellationToken = default)
    {
        string[] list = Arguments.List(nodes, nameof(nodes));
        UaOptions deleting = UaOptions.Copy(options);
        deleting["edit"] = "delete";
        return CollectAsync(
            call => Native.uatap_history_update(
                Handle, call.Texts(list), (nuint)list.Length, null, null, 0, call.Options(deleting)),
            cancellationToken);
    }

    /// <summary>
    /// Closes the session, waiting up to <c>close-timeout</c> for the server. What is unfinished
    /// fails with BadShutdown, once it has given the samples that had arrived.
    /// </summary>
    public ValueTask DisposeAsync()
    {
        HostBridge.RefuseReentry();
        GC.SuppressFinalize(this);
        return new ValueTask(Driver.StopAsync());
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose()
    {
        DisposeAsync().AsTask().GetAwaiter().GetResult();
        GC.SuppressFinalize(this);
    }

    private unsafe delegate RequestHandle NodeService(ClientHandle client, byte** nodes, nuint count, byte** options);

    private Func<Request> Starter(Func<Arguments, RequestHandle> start)
    {
        Driver.ThrowIfUnusable();
        return () => Driver.Start(this, start);
    }

    // An enumeration starts later, with the arguments as they are now.
    private unsafe Func<Request> Starter(NodeService service, IEnumerable<string> nodes, UaOptions? options)
    {
        string[] list = Arguments.List(nodes, nameof(nodes));
        UaOptions copy = UaOptions.Copy(options);
        return Starter(call => service(Handle, call.Texts(list), (nuint)list.Length, call.Options(copy)));
    }

    private Task<IReadOnlyList<Sample>> CollectAsync(
        Func<Arguments, RequestHandle> start, CancellationToken cancellationToken) =>
        Request.CollectAsync(Starter(start), cancellationToken);

    private async Task<IReadOnlyList<T>> DescribeAsync<T>(
        Func<Arguments, RequestHandle> start, Func<UaValue, T> describe, CancellationToken cancellationToken)
    {
        IReadOnlyList<Sample> samples = await CollectAsync(start, cancellationToken).ConfigureAwait(false);
        return [.. samples.Select(sample => describe(sample.Value))];
    }
}
