using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace UaTap.Tests;

public class ClientTests
{
    [Fact]
    public async Task Pending_requests_hold_no_threads_and_end_when_cancelled_or_disposed()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        var plc = new UaClient($"opc.tcp://{silent.LocalEndpoint}", new(Plain) { ["close-timeout"] = 0 });
        using var cancellation = new CancellationTokenSource();

        Task[] cancelled = [.. Enumerable.Range(0, 2000).Select(_ => plc.ReadAsync(Counter, null, cancellation.Token))];
        Task abandoned = plc.ReadAsync(Counter, null, Patience);
        await Task.Run(() => Assert.InRange(System.Diagnostics.Process.GetCurrentProcess().Threads.Count, 1, 200));
        Assert.DoesNotContain(cancelled, task => task.IsCompleted);
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Task.WhenAll(cancelled));
        await plc.DisposeAsync();

        Assert.All(cancelled, task => Assert.True(task.IsCanceled));
        await Fails(StatusCode.BadShutdown, "", () => abandoned);
        await Assert.ThrowsAsync<ObjectDisposedException>(() => plc.ConnectAsync());
        Assert.Throws<ObjectDisposedException>(() => plc.State);
        plc.Dispose();
    }

    [Fact]
    public async Task Many_tasks_share_a_client_and_a_continuation_may_block()
    {
        await using UaClient plc = Connect();
        string?[] threads = await Task.WhenAll(Enumerable.Range(0, 100).Select(_ => Task.Run(async () =>
        {
            Assert.Equal(Math.PI, (await plc.ReadAsync("ns=2;s=Types.Double", null, Patience)).Value.Number);
            return Thread.CurrentThread.Name;
        })));

        Assert.DoesNotContain("uatap client", threads);
        Assert.True(await plc.ConnectAsync(Patience).ContinueWith(
            _ => plc.ReadAsync(Counter).Wait(TimeSpan.FromSeconds(60)), TaskContinuationOptions.ExecuteSynchronously));
    }

    [Fact]
    public async Task An_idle_client_keeps_working_on_its_own_thread()
    {
        using var relay = new Relay();
        await using var plc = new UaClient(relay.Url, new(Plain) { ["keep-alive"] = "50ms" });
        await plc.ConnectAsync(Patience);

        await relay.PassedAsync(messages: 4);

        Assert.Equal(ConnectionPhase.Connected, plc.State.Connection);
    }

    [Fact]
    public async Task A_client_that_is_dropped_closes_its_connection()
    {
        using var relay = new Relay();
        await Task.Run(() => Drop(relay.Url));

        for (int tries = 0; !relay.HasClosed && tries < 1000; tries++)
        {
            CollectGarbage();
            await Task.Delay(50);
        }

        Assert.True(relay.HasClosed);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static Task Drop(string url) => new UaClient(url, Plain).ConnectAsync(Patience);
    }

    [Fact]
    public async Task A_subscription_outlasts_a_cut_link_with_every_value()
    {
        using var relay = new Relay();
        await using var plc = new UaClient(relay.Url, Plain);
        using Subscription counting = await plc.SubscribeAsync([Counter], new() { ["sample-interval"] = 0 });
        List<Sample> samples = await counting.Take(3).ToListAsync(Patience);

        relay.Cut();
        DateTime cut = DateTime.UtcNow;
        while (samples[^1].Time <= cut)
        {
            samples.Add(await counting.FirstAsync(Patience));
        }

        AssertConsecutive(samples.Select(sample => sample.Value.Number));
        Assert.Equal((1, 0, 1), (plc.State.Reconnects, plc.State.Gaps, plc.State.Subscriptions));
    }

    [Fact]
    public async Task The_trust_callback_has_the_last_word_and_a_certificate_can_be_trusted_for_good()
    {
        using var folder = new Folder();
        var secured = new UaOptions { ["pki"] = folder["pki"], ["timeout"] = "60s" };
        async Task ConnectAsync(Func<TrustRequest, bool>? trust)
        {
            await using var plc = new UaClient(Url, secured, new UaHost { Trust = trust });
            await plc.ConnectAsync(Patience);
        }

        ServiceTests.AssertEveryPropertyReads(Certificates.Create(secured));
        await Fails(StatusCode.BadCertificateUntrusted, "not trusted", () => ConnectAsync(null));
        CertificateInfo server = Assert.Single(Certificates.List("rejected", secured));

        TrustRequest? asked = null;
        await ConnectAsync(request => (asked = request) is not null);
        Assert.Equal(server.Certificate.ToArray(), asked!.Certificate.ToArray());
        Assert.Equal(
            (server.Fingerprint, StatusCode.BadCertificateUntrusted),
            (asked.Fingerprint, asked.Objection!.Status.Code));

        Assert.Equal("trusted", Assert.Single(Certificates.Trust(server.Fingerprint, secured)).Folder);
        await ConnectAsync(request => request.Objection is null);
        await Fails(
            StatusCode.BadCertificateUntrusted, "", () => ConnectAsync(_ => throw new IOException("no dialog")));
        Assert.Equal("rejected", Assert.Single(Certificates.Untrust(server.Fingerprint, secured)).Folder);
    }

    [Fact]
    public async Task A_log_that_calls_the_client_is_refused_and_harms_nothing()
    {
        ConcurrentQueue<Exception?> refusals = [];
        UaClient? plc = null;
        plc = new UaClient(Url, Plain, new UaHost
        {
            Log = (_, message) =>
            {
                refusals.Enqueue(Record.Exception(() => plc!.State));
                throw new IOException(message);
            },
        });
        CollectGarbage();

        await plc.ConnectAsync(Patience);
        await plc.DisposeAsync();

        Assert.NotEmpty(refusals);
        Assert.All(refusals, refusal => Assert.IsType<InvalidOperationException>(refusal));
    }
}
