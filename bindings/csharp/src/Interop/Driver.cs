namespace UaTap.Interop;

/// <summary>
/// A client's one thread. It does the I/O, which keeps the session alive, and tells each request of
/// its news. Requests then pull their batches on other threads, so no continuation runs on this one.
/// </summary>
internal sealed class Driver
{
    // Any wait can take a wake, even another thread's poll. The driver then finds out by itself.
    private const int LongestSleepMs = 1000;

    private readonly Dictionary<IntPtr, Request> _requests = [];
    private readonly TaskCompletionSource<bool> _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _isStopping;

    public Driver(ClientHandle handle)
    {
        Handle = handle;
        handle.Released = OnClosed;
        var thread = new Thread(Run) { IsBackground = true, Name = "uatap client" };
        thread.Start();
    }

    public ClientHandle Handle { get; }

    public void ThrowIfUnusable()
    {
        HostBridge.RefuseReentry();
        if (_isStopping)
        {
            throw new ObjectDisposedException(nameof(UaClient));
        }
    }

    /// <summary>Starts a request and lists it in one step, so that no news of it goes astray.</summary>
    public Request Start(UaClient client, Func<Arguments, RequestHandle> start, Request? tagOwner = null)
    {
        ThrowIfUnusable();
        using var arguments = new Arguments();
        lock (_requests)
        {
            var request = new Request(client, start(arguments), tagOwner);
            _requests[request.Key] = request;
            return request;
        }
    }

    public void Forget(Request request)
    {
        lock (_requests)
        {
            _requests.Remove(request.Key);
        }
    }

    /// <summary>Has the session closed and the client freed, on the driver's thread.</summary>
    public Task StopAsync()
    {
        lock (_closed)
        {
            if (!_isStopping)
            {
                _isStopping = true;
                Native.uatap_wake(Handle);
            }
        }

        return _closed.Task;
    }

    private void Run()
    {
        while (!_isStopping)
        {
            Native.uatap_run(Handle, LongestSleepMs);
            lock (_requests)
            {
                for (IntPtr key; (key = Native.uatap_ready(Handle)) != IntPtr.Zero;)
                {
                    if (_requests.TryGetValue(key, out Request? request))
                    {
                        request.Notify();
                    }
                }
            }
        }

        Monitor.Enter(_closed); // StopAsync may not have left uatap_wake yet.
        Monitor.Exit(_closed);
        Handle.Dispose();
    }

    private void OnClosed()
    {
        lock (_requests)
        {
            foreach (Request request in _requests.Values)
            {
                request.Notify();
            }
        }

        _closed.SetResult(true);
    }
}
