using UaTap.Interop;

namespace UaTap;

/// <summary>How a client was doing at one moment, with totals over its life.</summary>
public sealed class ClientState
{
    private readonly NativeState _state;

    internal ClientState(NativeState state, UaException? lastFailure) => (_state, LastFailure) = (state, lastFailure);

    /// <summary>While the client is reconnecting, why the latest try failed.</summary>
    public UaException? LastFailure { get; }

    /// <summary>Whether it has a session.</summary>
    public ConnectionPhase Connection => (ConnectionPhase)_state.Connection;

    /// <summary>0 for the client's URL, 1 for its first <c>failover</c>, and so on.</summary>
    public int Server => (int)_state.Server;

    /// <summary>The subscriptions that have not ended.</summary>
    public int Subscriptions => (int)_state.Subscriptions;

    /// <summary>Those of them that the server is known to be serving.</summary>
    public int Flowing => (int)_state.Flowing;

    /// <summary>Samples of subscriptions.</summary>
    public long Received => (long)_state.Received;

    /// <summary>Messages that were lost and fetched again.</summary>
    public long Republished => (long)_state.Republished;

    /// <summary>Samples that came again after a loss, and were dropped.</summary>
    public long Repeated => (long)_state.Repeated;

    /// <summary>Gaps that subscriptions have reported.</summary>
    public long Gaps => (long)_state.Gaps;

    /// <summary>How often it has connected again.</summary>
    public long Reconnects => (long)_state.Reconnects;
}

/// <summary>Whether a client has a session.</summary>
public enum ConnectionPhase
{
    /// <summary>It has none, and needs none.</summary>
    Idle = 0,

    /// <summary>It is making its first.</summary>
    Connecting = 1,

    /// <summary>It has one.</summary>
    Connected = 2,

    /// <summary>It has lost the link, and keeps trying.</summary>
    Reconnecting = 3,
}
