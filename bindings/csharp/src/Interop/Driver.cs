using System.Runtime.CompilerServices;

namespace UaTap.Interop;

/// <summary>
/// A client's one thread. It does the I/O, which keeps the session alive, and tells each request of
/// its news. Requests then pull their batches on other threads, so no continuation runs on this one.
/// </summary>
internal sealed class Driver
{
    // A reader that is busy does the I/O when it polls, on memory that is still in its cache. Running
    // ahead of it would double the cost of a value, so the driver stands back while nobody waits.
    private const int LongestPauseMs = 5;

    // The wake that is to stop the driver may go to a reader who waits for a flood's next batch.
    private const int LongestRunMs = 1000;

    private readonly Dictionary<IntPtr, Request> _requests = [];
    private readonly TaskCompletionSource<bool> _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly object _pause = new();
    private int _waiters;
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
        HostBridge.RefuseReentry();
        using var arguments = new Arguments();
        lock (_requests)
        {
            ThrowIfUnusable();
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

    /// <summary>Notes whether somebody waits for a request's news. The flag is the request's own.</summary>
    public void SetAwaited(ref bool isAwaited, bool value)
    {
        lock (_pause)
        {
            _waiters += (value ? 1 : 0) - (isAwaited ? 1 : 0);
            isAwaited = value;
            if (value)
            {
                Monitor.Pulse(_pause);
            }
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
            Native.uatap_run(Handle, LongestRunMs);
            TellNews();
            lock (_pause)
            {
                if (_waiters == 0)
                {
                    Monitor.Wait(_pause, LongestPauseMs);
                }
            }
        }

        Monitor.Enter(_closed); // StopAsync may not have left uatap_wake yet.
        Monitor.Exit(_closed);
        Handle.Dispose();
    }

    // In the frame of Run, the last request would stay, and keep a dropped client from its finalizer.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void TellNews()
    {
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
