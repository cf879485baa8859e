namespace UaTap.Tests;

public sealed class ServiceTests : IDisposable
{
    private readonly UaClient _plc = Connect();

    public void Dispose() => _plc.Dispose();

    [Fact]
    public async Task Discovery_describes_the_server()
    {
        EndpointInfo secured = (await _plc.GetEndpointsAsync()).Single(endpoint => endpoint.Mode == "SignAndEncrypt");
        ServerInfo server = Assert.Single(await _plc.FindServersAsync());

        Assert.Equal("Basic256Sha256", secured.Policy);
        Assert.NotEmpty(secured.Logins);
        Assert.Equal(0x30, secured.Certificate.Span[0]);
        Assert.Equal(server.ApplicationUri, secured.ApplicationUri);
        AssertEveryPropertyReads(secured);
        AssertEveryPropertyReads(server);
    }

    [Fact]
    public async Task A_browse_links_each_node_to_its_parent_and_throws_at_the_end_for_a_missing_one()
    {
        List<NodeInfo> nodes = [];
        await Fails(StatusCode.BadNoMatch, "/Nowhere", async () =>
        {
            await foreach (NodeInfo node in _plc.BrowseAsync(["/Nowhere", "/Tank"], new() { ["recursive"] = true }))
            {
                nodes.Add(node);
            }
        });

        NodeInfo range = nodes.Single(node => node.Path == "/Tank/Level/EURange");
        Assert.Equal(
            ("nsu=urn:uatap:plant;s=Tank.Level", "Variable", 2), (range.Parent!.Node, range.NodeClass, range.Depth));
        Assert.Equal(1, range.Root.Origin);
        AssertEveryPropertyReads(range);
    }

    [Fact]
    public async Task A_missing_node_fails_alone_and_bad_quality_is_data()
    {
        IReadOnlyList<Sample> samples = await _plc.ReadAsync(["/Tank/Level", "/Tank/Levle"]);
        Sample bad = await _plc.ReadAsync("/Types/Extremes/BadQuality");

        Assert.InRange(samples[0].Value.Number, 0, 100);
        Assert.InRange(samples[0].Time, DateTime.UtcNow.AddHours(-1), DateTime.UtcNow);
        Assert.Contains("Levle", samples[1].Error);
        Assert.Equal(("BadSensorFailure", null, true), (bad.Status.ToString(), bad.Error, bad.Value.IsNull));
        await Fails(StatusCode.BadNodeIdUnknown, "ns=2;s=Nothing", () => _plc.ReadAsync("ns=2;s=Nothing"));
        await Assert.ThrowsAsync<ArgumentException>(() => _plc.ReadAsync("/Tank/*"));
        await Assert.ThrowsAsync<ArgumentException>(() => _plc.ReadAsync("/Tank/Level\0Alarm"));
        Assert.Empty(await _plc.ReadAsync([], null, Patience));
    }

    [Fact]
    public async Task A_write_converts_to_the_type_of_the_node()
    {
        (string Node, object Value, string Json)[] cases =
        [
            ("Batches", 200L, "200"),
            ("Serial", ulong.MaxValue, "18446744073709551615"),
            ("Ratio", "0.25", "0.25"),
            ("Approved", true, "true"),
            ("Author", "[ö]", "\"[ö]\""),
            ("Priority", "Rush", "10"),
            ("Due", new DateTimeOffset(2026, 1, 1, 1, 0, 0, TimeSpan.FromHours(1)), "\"2026-01-01T00:00:00.000Z\""),
            ("Flags", new byte[] { 3, 4 }, "[3,4]"),
            ("Curve", new List<decimal> { 1.5m, 2, 3, 4 }, "[1.5,2,3,4]"),
            ("Grid", new[,] { { 6, 5, 4 }, { 3, 2, 1 } }, "[[6,5,4],[3,2,1]]"),
            ("Band", new Dictionary<string, double> { ["Low"] = -1, ["High"] = 2.5 }, "{\"Low\":-1,\"High\":2.5}"),
        ];
        var values = cases.ToDictionary(one => $"/Recipes/{one.Node}", one => (object?)one.Value);

        await _plc.WriteAsync(values);

        Assert.Equal(
            cases.Select(one => one.Json), (await _plc.ReadAsync(values.Keys)).Select(sample => sample.Value.ToJson()));
    }

    [Fact]
    public async Task A_structure_that_was_read_can_be_changed_and_written_back()
    {
        UaValue master = (await _plc.ReadAsync("/Recipes/Master")).Value;
        var fields = master.FieldNames.ToDictionary(name => name, name => (object?)master[name]);
        fields["Name"] = "Rolls";

        await _plc.WriteAsync("/Recipes/Draft", fields);
        Assert.Equal(
            master.ToJson().Replace("Bread", "Rolls"), (await _plc.ReadAsync("/Recipes/Draft")).Value.ToJson());
        await _plc.WriteAsync("/Recipes/Draft", master);
        Assert.Equal(master, (await _plc.ReadAsync("/Recipes/Draft")).Value);
        Assert.Contains("Name, Priority", Assert.Throws<KeyNotFoundException>(() => master["name"]).Message);
    }

    [Fact]
    public async Task A_write_that_fails_says_why_and_has_each_outcome()
    {
        await Fails(StatusCode.BadOutOfRange, "0 to 255", () => _plc.WriteAsync("/Recipes/Batches", 300));
        UaException failure = await Fails(StatusCode.BadNotWritable, "/Types/Int32", () =>
            _plc.WriteAsync([new("/Recipes/Anything", 7), new("/Types/Int32", 7)]));

        Assert.Equal([true, false], failure.Samples.Select(sample => sample.Status.IsGood));
        Assert.False(failure.IsOutcomeUnknown);
    }

    [Fact]
    public async Task A_call_gives_its_outputs_by_name()
    {
        UaValue outputs = await _plc.CallAsync("/Recipes", "Scale", [new List<int> { 1, 2 }, 1.5]);

        Assert.Equal([1.5, 3], outputs["Scaled"].As<double[]>());
        await Fails(StatusCode.BadArgumentsMissing, "Float Factor", () => _plc.CallAsync("/Recipes", "Scale"));
    }

    [Fact]
    public async Task History_comes_in_pages_as_samples_or_as_rows()
    {
        var options =
            new UaOptions { ["from"] = DateTime.Now.AddHours(-1), ["to"] = "now", ["limit"] = 25, ["page-size"] = 10 };
        List<Sample> samples = await _plc.ReadHistoryAsync([Counter], options).ToListAsync();
        List<SampleRow[]> pages =
            await _plc.ReadHistoryBatchesAsync([Counter], options).Select(page => page.Rows.ToArray()).ToListAsync();

        AssertConsecutive(samples.Select(sample => sample.Value.Number));
        Assert.Contains("/Nowhere", (await _plc.ReadHistoryAsync(["/Nowhere"], options).SingleAsync()).Error);
        Assert.Equal([10, 10, 5], pages.Select(page => page.Length));
        Assert.Equal(
            samples.Select(one => (one.Time, one.Value.Number)),
            pages.SelectMany(page => page).Select(row => (row.Time, row.Number)));
    }

    [Fact]
    public async Task A_change_of_history_is_converted_and_reaches_the_server()
    {
        Task Insert(int value) =>
            _plc.UpdateHistoryAsync([new(new Tag(Counter), DateTime.UtcNow, value)], new() { ["edit"] = "insert" });
        const string Refusal = "does not let history be changed";

        await Fails(StatusCode.BadOutOfRange, "expected UInt32", () => Insert(-1));
        await Fails(StatusCode.BadServiceUnsupported, Refusal, () => Insert(1));
        await Fails(
            StatusCode.BadServiceUnsupported,
            Refusal,
            () => _plc.DeleteHistoryAsync([Counter], new() { ["at"] = "now" }));
    }

    [Fact]
    public async Task A_wrong_option_URL_or_node_says_what_is_right()
    {
        await Fails(
            StatusCode.BadInvalidArgument,
            "max-age",
            () => _plc.ReadAsync(Counter, new() { ["max-aeg"] = 0 }, Patience));
        FailsNow(StatusCode.BadInvalidArgument, "security", () => new UaClient(Url, new() { ["securty"] = "none" }));
        FailsNow(StatusCode.BadTcpEndpointUrlInvalid, "opc.tcp://", () => new UaClient("http://127.0.0.1"));
        Assert.Equal(
            StatusCode.BadSyntaxError, Assert.Throws<UaException>(() => UaClient.ValidateNode("ns=x")).Status.Code);
    }

    // A property names its field by a string, and throws if the library has no such field.
    internal static void AssertEveryPropertyReads(object view) =>
        Assert.All(view.GetType().GetProperties(), property => Assert.NotNull(property.GetValue(view)));
}
