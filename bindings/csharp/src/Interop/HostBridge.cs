using System.Runtime.InteropServices;

namespace UaTap.Interop;

/// <summary>Makes a uatap_host of a <see cref="UaHost"/>. No exception gets past it into C.</summary>
internal sealed unsafe class HostBridge
{
    [ThreadStatic]
    private static bool t_isInCallback;

    private readonly Action<UaLogLevel, string>? _log;
    private readonly Func<TrustRequest, bool>? _trust;
    private readonly LogCallback _onLog;
    private readonly TrustCallback _onTrust;

    public HostBridge(UaHost? host) => (_log, _trust, _onLog, _onTrust) = (host?.Log, host?.Trust, OnLog, OnTrust);

    public NativeHost Table => new()
    {
        Size = (nuint)sizeof(NativeHost),
        Log = _log is null ? IntPtr.Zero : Marshal.GetFunctionPointerForDelegate(_onLog),
        Trust = _trust is null ? IntPtr.Zero : Marshal.GetFunctionPointerForDelegate(_onTrust),
    };

    /// <summary>A callback runs under the library's lock, so a call from it would wait for ever.</summary>
    public static void RefuseReentry()
    {
        if (t_isInCallback)
        {
            throw new InvalidOperationException(
                "A Log or Trust callback must not call a client, recorder or archive. Hand the work to Task.Run.");
        }
    }

    private void OnLog(IntPtr context, uint level, byte* message) => Log((UaLogLevel)level, Utf8.Read(message));

    private void Log(UaLogLevel level, string message)
    {
        t_isInCallback = true;
        try
        {
            _log?.Invoke(level, message);
        }
        catch (Exception exception)
        {
            System.Diagnostics.Trace.TraceError("The Log callback of uatap threw: {0}", exception);
        }
        finally
        {
            t_isInCallback = false;
        }
    }

    private uint OnTrust(
        IntPtr context, byte* url, void* certificate, nuint size, byte* fingerprint, NativeError* verdict)
    {
        t_isInCallback = true;
        try
        {
            UaException? objection = verdict->Status == 0 ? null : UaException.From(verdict);
            byte[] bytes = new ReadOnlySpan<byte>(certificate, (int)size).ToArray();
            if (_trust!(new TrustRequest(Utf8.Read(url), bytes, Utf8.Read(fingerprint), objection)))
            {
                return 0;
            }
        }
        catch (Exception exception)
        {
            Log(UaLogLevel.Error, $"the Trust callback threw, so the server is not trusted: {exception.Message}");
        }
        finally
        {
            t_isInCallback = false;
        }

        return verdict->Status != 0 ? verdict->Status : (uint)StatusCode.BadCertificateUntrusted;
    }
}
