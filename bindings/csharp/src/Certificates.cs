using UaTap.Interop;

namespace UaTap;

/// <summary>Manages the folder of certificates that the option <c>pki</c> names. The methods block.</summary>
/// <remarks>
/// A certificate is named by a file, by PEM text, or by the first digits, four or more, of a
/// fingerprint in the folder. A server that failed with BadCertificateUntrusted is in "rejected".
/// </remarks>
public static unsafe class Certificates
{
    private delegate BatchHandle Operation(byte* which, byte** options, NativeHost* host, NativeError* error);

    /// <summary>Lists one certificate, all in "own", "trusted", "issuers" or "rejected", or with null all.</summary>
    public static IReadOnlyList<CertificateInfo> List(string? which = null, UaOptions? options = null) =>
        Run(Native.uatap_cert_list, which, options);

    /// <summary>Makes this client's own, as its first secured connection would.</summary>
    public static CertificateInfo Create(UaOptions? options = null) =>
        Run((_, pairs, host, error) => Native.uatap_cert_create(pairs, host, error), null, options)[0];

    /// <summary>Trusts a certificate. Its issuers and revocation lists in the same file are kept too.</summary>
    /// <returns>The certificates concerned.</returns>
    public static IReadOnlyList<CertificateInfo> Trust(string which, UaOptions? options = null) =>
        Run(Native.uatap_cert_trust, Arguments.NotNull(which, nameof(which)), options);

    /// <summary>Moves a certificate from "trusted" to "rejected". Open connections stay as they are.</summary>
    /// <returns>The certificates concerned.</returns>
    public static IReadOnlyList<CertificateInfo> Untrust(string which, UaOptions? options = null) =>
        Run(Native.uatap_cert_untrust, Arguments.NotNull(which, nameof(which)), options);

    private static CertificateInfo[] Run(Operation operation, string? which, UaOptions? options)
    {
        using var arguments = new Arguments();
        NativeError error;
        BatchHandle batch = operation(arguments.Text(which), arguments.Options(options), null, &error);
        return batch.IsInvalid
            ? throw UaException.From(&error)
            : Array.ConvertAll(new Batch(batch, null).Drain(), sample => new CertificateInfo(sample.Value));
    }
}

/// <summary>A certificate, and where it is kept.</summary>
public sealed class CertificateInfo
{
    private readonly UaValue _fields;

    internal CertificateInfo(UaValue fields) => _fields = fields;

    /// <summary>One of own, trusted, issuers and rejected.</summary>
    public string Folder => _fields["folder"].As<string>() ?? "";

    /// <summary>Its SHA-256.</summary>
    public string Fingerprint => _fields["fingerprint"].As<string>() ?? "";

    /// <summary>Its SHA-1.</summary>
    public string Thumbprint => _fields["thumbprint"].As<string>() ?? "";

    /// <summary>Whom it names.</summary>
    public string Subject => _fields["subject"].As<string>() ?? "";

    /// <summary>Who signed it.</summary>
    public string Issuer => _fields["issuer"].As<string>() ?? "";

    /// <summary>The URI of the application that it names.</summary>
    public string ApplicationUri => _fields["application_uri"].As<string>() ?? "";

    /// <summary>The host names and addresses in it.</summary>
    public IReadOnlyList<string> Hosts => _fields["hosts"].As<string[]>() ?? [];

    /// <summary>When it becomes valid, in UTC.</summary>
    public DateTime NotBefore => _fields["not_before"].As<DateTime>();

    /// <summary>When it expires, in UTC.</summary>
    public DateTime NotAfter => _fields["not_after"].As<DateTime>();

    /// <summary>The size of its key.</summary>
    public int KeyBits => _fields["key_bits"].As<int>();

    /// <summary>Whether it may sign others.</summary>
    public bool IsAuthority => _fields["authority"].As<bool>();

    /// <summary>The file that holds it.</summary>
    public string File => _fields["file"].As<string>() ?? "";

    /// <summary>The certificate itself, as DER.</summary>
    public ReadOnlyMemory<byte> Certificate => _fields["certificate"].As<byte[]>();

    /// <summary>The subject and fingerprint.</summary>
    public override string ToString() => $"{Subject} {Fingerprint}";
}
