namespace UaTap;

/// <summary>
/// What a program is told and asked by a client, recorder or archive, which reads these properties
/// once, when it is made.
/// </summary>
/// <remarks>
/// The callbacks run on any thread while the library holds a lock. They must not wait for another
/// thread, such as that of a user interface. A call into a client, recorder or archive throws.
/// </remarks>
public sealed class UaHost
{
    /// <summary>Takes one sentence that is safe to print. Without it the library is silent.</summary>
    public Action<UaLogLevel, string>? Log { get; set; }

    /// <summary>Has the last word on a server's certificate. To throw is to say no.</summary>
    public Func<TrustRequest, bool>? Trust { get; set; }
}

/// <summary>How much a message of the log matters.</summary>
public enum UaLogLevel
{
    /// <summary>Something failed.</summary>
    Error = 1,

    /// <summary>Something works less well than was asked for.</summary>
    Warning = 2,

    /// <summary>A normal step, such as a new session.</summary>
    Info = 3,

    /// <summary>A detail for finding faults.</summary>
    Debug = 4,
}

/// <summary>A server's certificate, before a connection rests on it.</summary>
public sealed class TrustRequest
{
    internal TrustRequest(string url, byte[] certificate, string fingerprint, UaException? objection) =>
        (Url, Certificate, Fingerprint, Objection) = (url, certificate, fingerprint, objection);

    /// <summary>The server.</summary>
    public string Url { get; }

    /// <summary>The certificate, as DER.</summary>
    public ReadOnlyMemory<byte> Certificate { get; }

    /// <summary>Its SHA-256, to compare with what the device shows.</summary>
    public string Fingerprint { get; }

    /// <summary>Why the library would refuse it, or null if it passed every check.</summary>
    public UaException? Objection { get; }
}
