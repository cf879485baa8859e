using UaTap.Interop;

namespace UaTap;

/// <summary>
/// Subscribes to tags of servers and stores what arrives in sinks: every value exactly once, or else
/// a gap that says what is missing and why.
/// </summary>
/// <remarks>
/// Add sources and sinks, then run it once. It has a thread for each, and one that waits for the end.
/// </remarks>
public sealed class Recorder : IDisposable, IAsyncDisposable
{
    private readonly RecorderHandle _handle;
    private readonly List<SinkBridge> _sinks = [];
    private readonly TaskCompletionSource<bool> _freed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _hasRun;
    private volatile bool _isDisposed;

    /// <summary>Makes a recorder, with no I/O.</summary>
    /// <param name="options">Any option, as the default of its sources. Each <c>to</c> adds a target.</param>
    /// <param name="host">The log, which gets warnings such as of a node that cannot be recorded.</param>
    /// <exception cref="UaException">An option or target is wrong.</exception>
    /// <exception cref="DllNotFoundException">A native library is missing.</exception>
    public unsafe Recorder(UaOptions? options = null, UaHost? host = null)
    {
        Loader.Record.Load();
        using var arguments = new Arguments();
        var bridge = new HostBridge(host);
        NativeHost table = bridge.Table;
        NativeError error;
        _handle = NativeRecord.uatap_recorder_new(arguments.Options(options), &table, &error);
        _handle.Dependents.AddRange([bridge, _sinks]);
        _handle.Released = () => _freed.SetResult(true);
        if (_handle.IsInvalid)
        {
            throw UaException.From(&error);
        }
    }

    internal unsafe delegate uint Step(Arguments arguments, NativeError* error);

    /// <summary>How the recording is doing now.</summary>
    public unsafe RecorderCounters Counters
    {
        get
        {
            var counters = new NativeCounters { Size = (ulong)sizeof(NativeCounters) };
            NativeRecord.uatap_recorder_counters(Handle, &counters);
            return new RecorderCounters(counters);
        }
    }

    // A sink may still read the counters while Dispose waits for it.
    internal RecorderHandle Handle
    {
        get
        {
            HostBridge.RefuseReentry();
            return _isDisposed && !SinkBridge.IsInCallback
                ? throw new ObjectDisposedException(nameof(Recorder))
                : _handle;
        }
    }

    private Task Ended { get; set; } = Task.CompletedTask;

    /// <summary>Adds a server, with no I/O.</summary>
    /// <param name="url">Such as <c>opc.tcp://plc:4840</c>.</param>
    /// <param name="options">Those of a client, <c>source</c> (its name) and <c>duration</c>.</param>
    public unsafe RecorderSource AddSource(string url, UaOptions? options = null)
    {
        Arguments.NotNull(url, nameof(url));
        IntPtr source = IntPtr.Zero;
        SetUp((call, error) =>
        {
            source = NativeRecord.uatap_recorder_add_source(_handle, call.Text(url), call.Options(options), error);
            return source == IntPtr.Zero ? error->Status : 0;
        });
        return new RecorderSource(this, source);
    }

    /// <summary>Adds a built-in sink: a file such as "x.uatap", "x.db" or "x.csv", or the URL of a store.</summary>
    public unsafe void AddTarget(string target, UaOptions? options = null)
    {
        Arguments.NotNull(target, nameof(target));
        SetUp((call, error) => NativeRecord.uatap_recorder_add_target(
            _handle, call.Text(target), call.Options(options), error));
    }

    /// <summary>Adds a sink of one's own. The recorder closes it.</summary>
    public unsafe void AddSink(Sink sink)
    {
        var bridge = new SinkBridge(Arguments.NotNull(sink, nameof(sink)));
        SetUp((call, error) =>
        {
            _sinks.Add(bridge);
            NativeSink table = bridge.Table(call);
            return NativeRecord.uatap_recorder_add_sink(_handle, &table, error);
        });
    }

    /// <summary>
    /// Records until the <c>duration</c> is over or it is stopped, and all that was received is stored.
    /// </summary>
    /// <param name="stoppingToken">Acts as <see cref="Stop"/>: the task then succeeds, and is not cancelled.</param>
    /// <exception cref="UaException">
    /// A sink could not be opened, a source failed, or something is left in the spool.
    /// </exception>
    public Task RunAsync(CancellationToken stoppingToken = default)
    {
        HostBridge.RefuseReentry();
        lock (_sinks)
        {
            ThrowIfRun();
            _hasRun = true;
            return Ended = Task.Factory.StartNew(
                () => Run(stoppingToken),
                CancellationToken.None,
                TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
                TaskScheduler.Default);
        }
    }

    /// <summary>Asks the recording to end, and returns at once.</summary>
    public void Stop() => NativeRecord.uatap_recorder_stop(Handle);

    /// <summary>Stops, and waits until all that was received is stored and the sinks are closed.</summary>
    /// <remarks>Only the task of <see cref="RunAsync"/> tells whether the recording failed.</remarks>
    public ValueTask DisposeAsync()
    {
        HostBridge.RefuseReentry();
        if (SinkBridge.IsInCallback)
        {
            throw new InvalidOperationException("A sink cannot wait for its recorder to end. Call Stop instead.");
        }

        lock (_sinks)
        {
            if (!_isDisposed)
            {
                _isDisposed = true;
                NativeRecord.uatap_recorder_stop(_handle);
                Ended.ContinueWith(_ => _handle.Dispose(), TaskScheduler.Default);
            }
        }

        return new ValueTask(_freed.Task);
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    internal unsafe void SetUp(Step step)
    {
        HostBridge.RefuseReentry();
        lock (_sinks)
        {
            ThrowIfRun();
            using var arguments = new Arguments();
            NativeError error;
            UaException.ThrowIfBad(step(arguments, &error), &error);
        }
    }

    private void ThrowIfRun()
    {
        if (_isDisposed || _hasRun)
        {
            throw _isDisposed
                ? new ObjectDisposedException(nameof(Recorder))
                : new InvalidOperationException("A recorder runs once, with what was added before. Make a new one.");
        }
    }

    private unsafe void Run(CancellationToken stoppingToken)
    {
        NativeError error;
        uint status = NativeRecord.uatap_recorder_start(_handle, &error);
        if (status == 0)
        {
            using CancellationTokenRegistration _ =
                stoppingToken.Register(() => NativeRecord.uatap_recorder_stop(_handle));
            status = NativeRecord.uatap_recorder_wait(_handle, Constants.Forever, &error);
        }

        if (status != 0)
        {
            throw UaException.From(
                &error, _sinks.Select(sink => sink.Failure).FirstOrDefault(failure => failure is not null));
        }
    }
}

/// <summary>A server that a <see cref="Recorder"/> records. It belongs to the recorder.</summary>
public sealed unsafe class RecorderSource
{
    private readonly Recorder _recorder;
    private readonly IntPtr _source;

    internal RecorderSource(Recorder recorder, IntPtr source) => (_recorder, _source) = (recorder, source);

    /// <summary>
    /// Its own tags, failed tags, samples received and reconnects. <see cref="RecorderCounters.SourcesDown"/>
    /// is 1 whenever it is not being recorded, and the other counters are 0.
    /// </summary>
    public RecorderCounters Counters
    {
        get
        {
            using var lease = new Lease(_recorder.Handle);
            var counters = new NativeCounters { Size = (ulong)sizeof(NativeCounters) };
            NativeRecord.uatap_source_counters(_source, &counters);
            return new RecorderCounters(counters);
        }
    }

    /// <summary>Adds nodes to record, each called as it is typed or, from a wildcard, by its path.</summary>
    /// <param name="nodes">Ids and browse paths.</param>
    /// <param name="options">Those of a subscription, and <c>unit</c>.</param>
    /// <returns>This source.</returns>
    public RecorderSource AddTags(IEnumerable<string> nodes, UaOptions? options = null) =>
        Add(Arguments.List(nodes, nameof(nodes)), null, options);

    /// <summary>Adds a node to record under a name of one's own.</summary>
    /// <returns>This source.</returns>
    public RecorderSource AddTag(string node, string name, UaOptions? options = null) =>
        Add([Arguments.NotNull(node, nameof(node))], [name], options);

    private RecorderSource Add(string[] nodes, string[]? names, UaOptions? options)
    {
        using var lease = new Lease(_recorder.Handle);
        _recorder.SetUp((call, error) => NativeRecord.uatap_source_add_tags(
            _source, call.Texts(nodes), names is null ? null : call.Texts(names), (nuint)nodes.Length,
            call.Options(options), error));
        return this;
    }
}
