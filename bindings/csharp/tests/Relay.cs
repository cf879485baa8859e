using System.Net;
using System.Net.Sockets;

namespace UaTap.Tests;

/// <summary>A way to the plant that shows what a client sends, and can be cut.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly SemaphoreSlim _sent = new(0);
    private volatile TcpClient? _client;
    private volatile bool _hasClosed;

    public Relay()
    {
        _listener.Start();
        _ = Task.Run(ServeAsync);
    }

    public string Url => $"opc.tcp://{_listener.LocalEndpoint}";

    public bool HasClosed => _hasClosed;

    /// <summary>Waits until the client has sent so many more messages.</summary>
    public async Task PassedAsync(int messages)
    {
        for (int left = _sent.CurrentCount + messages; left > 0; left--)
        {
            await _sent.WaitAsync(Patience);
        }
    }

    public void Cut() => _client?.Dispose();

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private async Task ServeAsync()
    {
        var plant = new Uri(Support.Url);
        while (true)
        {
            using TcpClient client = _client = await _listener.AcceptTcpClientAsync();
            using var server = new TcpClient(plant.Host, plant.Port);
            _hasClosed = false;
            await Task.WhenAny(
                ForwardAsync(client.GetStream(), server.GetStream()),
                server.GetStream().CopyToAsync(client.GetStream()));
            _hasClosed = true;
        }
    }

    private async Task ForwardAsync(NetworkStream client, NetworkStream server)
    {
        byte[] buffer = new byte[65536];
        for (int size; (size = await client.ReadAsync(buffer)) > 0; _sent.Release())
        {
            await server.WriteAsync(buffer.AsMemory(0, size));
        }
    }
}
