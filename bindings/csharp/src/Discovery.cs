namespace UaTap;

/// <summary>A way to connect to a server.</summary>
public sealed class EndpointInfo
{
    private readonly UaValue _fields;

    internal EndpointInfo(UaValue fields) => _fields = fields;

    /// <summary>Where the server says that it listens.</summary>
    public string Url => _fields["url"].As<string>() ?? "";

    /// <summary>The security policy, such as "Basic256Sha256".</summary>
    public string Policy => _fields["policy"].As<string>() ?? "";

    /// <summary>None, Sign or SignAndEncrypt.</summary>
    public string Mode => _fields["mode"].As<string>() ?? "";

    /// <summary>How secure the server rates it among its endpoints.</summary>
    public int Level => _fields["level"].As<int>();

    /// <summary>The kinds of login that it takes.</summary>
    public IReadOnlyList<string> Logins => _fields["logins"].As<string[]>() ?? [];

    /// <summary>The transport profile.</summary>
    public string Transport => _fields["transport"].As<string>() ?? "";

    /// <summary>The server's URI.</summary>
    public string ApplicationUri => _fields["application_uri"].As<string>() ?? "";

    /// <summary>The server's name.</summary>
    public string ApplicationName => _fields["application_name"].As<string>() ?? "";

    /// <summary>The server's certificate, as DER.</summary>
    public ReadOnlyMemory<byte> Certificate => _fields["certificate"].As<byte[]>();

    /// <summary>The URL, policy and mode.</summary>
    public override string ToString() => $"{Url} {Policy}:{Mode}";
}

/// <summary>A server that another knows of.</summary>
public sealed class ServerInfo
{
    private readonly UaValue _fields;

    internal ServerInfo(UaValue fields) => _fields = fields;

    /// <summary>Its URI.</summary>
    public string ApplicationUri => _fields["application_uri"].As<string>() ?? "";

    /// <summary>Its name.</summary>
    public string ApplicationName => _fields["application_name"].As<string>() ?? "";

    /// <summary>The URI of the product that it is.</summary>
    public string ProductUri => _fields["product_uri"].As<string>() ?? "";

    /// <summary>Such as Server or DiscoveryServer.</summary>
    public string ApplicationType => _fields["application_type"].As<string>() ?? "";

    /// <summary>Where to ask for its endpoints.</summary>
    public IReadOnlyList<string> Urls => _fields["urls"].As<string[]>() ?? [];

    /// <summary>The name.</summary>
    public override string ToString() => ApplicationName;
}
