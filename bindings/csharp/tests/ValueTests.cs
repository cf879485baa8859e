using System.Globalization;

namespace UaTap.Tests;

public class ValueTests
{
    private static readonly DateTime LeapDay = new(2024, 2, 29, 12, 34, 56, 789, DateTimeKind.Utc);

    [Fact]
    public async Task Each_built_in_type_reads_as_its_own_and_outlasts_the_client()
    {
        Dictionary<string, object> expected = new()
        {
            ["Boolean"] = true,
            ["SByte"] = (sbyte)-8,
            ["Byte"] = (byte)8,
            ["Int16"] = (short)-1600,
            ["UInt16"] = (ushort)1600,
            ["Int32"] = -320_000,
            ["UInt32"] = 320_000u,
            ["Int64"] = -6_400_000_000L,
            ["UInt64"] = 6_400_000_000UL,
            ["Float"] = 1.5f,
            ["Double"] = Math.PI,
            ["String"] = "Hello, plant",
            ["DateTime"] = LeapDay,
            ["Guid"] = new Guid("01234567-89AB-CDEF-0123-456789ABCDEF"),
            ["ByteString"] = new byte[] { 0, 1, 0xFE, 0xFF },
            ["XmlElement"] = "<level unit=\"%\">50</level>",
            ["NodeId"] = "ns=2;s=Tank.Level",
            ["ExpandedNodeId"] = "nsu=urn:uatap:plant;s=Tank.Level",
            ["StatusCode"] = (UaStatus)StatusCode.BadOutOfRange,
            ["QualifiedName"] = "2:Level",
            ["LocalizedText"] = "Füllstand",
            ["ExtensionObject"] = new Dictionary<string, object?> { ["Low"] = 0.0, ["High"] = 100.0 },
        };
        Dictionary<string, UaValue> values = await ReadAsync("/Types/*", "/Types/Arrays/*");
        CollectGarbage();

        Assert.All(expected, pair =>
        {
            Assert.IsType(pair.Value.GetType(), values[$"/Types/{pair.Key}"].ToObject());
            Assert.Equal(pair.Value, values[$"/Types/{pair.Key}"].ToObject());
            Assert.Equal(pair.Value, ((Array)values[$"/Types/Arrays/{pair.Key}"].ToObject()!).GetValue(0));
        });
        Assert.Equal([42, "mixed", true], values["/Types/Arrays/Variant"].As<object[]>());
        Assert.Equal("de", values["/Types/LocalizedText"]["locale"].As<string>());
        Assert.Equal(2.5, values["/Types/DataValue"]["value"].Number);
        Assert.Contains("inner", values["/Types/DiagnosticInfo"].ToJson());
        Assert.Equal("Range", values["/Types/ExtensionObject"].TypeName);
    }

    [Fact]
    public async Task Extreme_values_stay_exact()
    {
        var values = (await ReadAsync("/Types/Extremes/*", "/Types/Matrices/Int32"))
            .ToDictionary(pair => Path.GetFileName(pair.Key), pair => pair.Value);

        Assert.Equal(long.MinValue, values["Int64Min"].As<long>());
        Assert.Equal(ulong.MaxValue, values["UInt64Max"].As<ulong>());
        Assert.Equal(ulong.MaxValue, values["UInt64Max"].Number);
        Assert.Equal("0.1", values["FloatTenth"].ToString());
        Assert.Equal(29_999.5, values["LongArray"].As<double[]>()[^1]);
        Assert.Equal(200_000, values["LongString"].ToString().Length);
        Assert.Equal("", values["EmptyString"].As<string>());
        Assert.Null(values["NullString"].As<string>());
        Assert.Empty(values["EmptyArray"].As<double[]>());
        Assert.EndsWith("NUL\0 \x1b[31mred'); DROP TABLE sample;-- 🏭", values["Hostile"].As<string>());
        Assert.DoesNotContain(values["Hostile"].ToString(), char.IsControl);
        Assert.Null(values["BadQuality"].As<double?>());
        Assert.Equal([2, 3, 4], values["Int32"].Dimensions);
        Assert.Equal(23, values["Int32"][23].Number);
    }

    [Fact]
    public void A_value_made_of_an_object_gives_it_back() =>
        Assert.All(
            new object?[]
            {
                null, true, (sbyte)-1, (byte)1, (short)-2, (ushort)2, -3, 3u, long.MinValue, ulong.MaxValue, 0.1f, 0.1,
                "", "12", "a\0ö", LeapDay, Guid.Empty, Array.Empty<byte>(),
                new[] { 1.5f }, new[] { "a", "b" }, new[] { true, false },
            },
            value => Assert.Equal(value, UaValue.From(value).ToObject()));

    [Fact]
    public void Values_are_equal_by_type_and_content()
    {
        Assert.Equal(UaValue.From("a"), UaValue.From("a"));
        Assert.Equal(UaValue.From("a").GetHashCode(), UaValue.From("a").GetHashCode());
        Assert.NotEqual(UaValue.From("a"), UaValue.From("b"));
        Assert.NotEqual(UaValue.From(1), UaValue.From(1L));
    }

    [Fact]
    public void A_number_converts_only_to_a_type_that_holds_it()
    {
        Assert.Equal(3, UaValue.From(3.0).As<int>());
        Assert.Equal(DayOfWeek.Friday, UaValue.From(5).As<DayOfWeek>());
        Assert.Contains(
            "Use As<Int32>()", Assert.Throws<InvalidCastException>(() => UaValue.From(300).As<byte>()).Message);
        Assert.Throws<InvalidCastException>(() => UaValue.From(2.5).As<int>());
        Assert.Throws<InvalidCastException>(() => UaValue.From(double.NaN).As<long>());
        Assert.Throws<InvalidCastException>(() => UaValue.From(1e300).As<float>());
    }

    [Fact]
    public void A_wrong_type_says_what_to_do()
    {
        List<object> endless = [];
        endless.Add(endless);
        Assert.Contains(
            "Use As<String>()", Assert.Throws<InvalidCastException>(() => UaValue.From("7").As<int>()).Message);
        Assert.Contains(
            "Check the sample's Status",
            Assert.Throws<InvalidCastException>(() => default(UaValue).As<double>()).Message);
        Assert.Contains(
            "a dictionary of its fields",
            Assert.Throws<ArgumentException>(() => UaValue.From(new { Low = 0 })).Message);
        Assert.Contains(
            "SpecifyKind", Assert.Throws<ArgumentException>(() => UaValue.From(new DateTime(2026, 1, 1))).Message);
        Assert.Contains("holds itself", Assert.Throws<ArgumentException>(() => UaValue.From(endless)).Message);
    }

    [Fact]
    public void Options_are_written_for_the_library_whatever_the_culture()
    {
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = "," } };
        var options = new UaOptions
        {
            ["deadband"] = 0.5,
            ["sample-interval"] = TimeSpan.FromMicroseconds(1500),
            ["reconnect"] = Timeout.InfiniteTimeSpan,
            ["at"] = new object[] { LeapDay, "now" },
            ["events"] = true,
            ["user"] = "gone",
        };
        options["user"] = null;
        options.Validate();
        Assert.Equal(
            ["0.5", "1.5ms", "forever", "2024-02-29T12:34:56.7890000Z", "now", "true"],
            options.Select(pair => pair.Value));
        Assert.Contains(
            "Give a string", Assert.Throws<ArgumentException>(() => options["user"] = new object()).Message);
        Assert.True(UaOptions.Known.Single(option => option.Key == "password").IsSecret);
    }

    private static async Task<Dictionary<string, UaValue>> ReadAsync(params string[] nodes)
    {
        await using UaClient plc = Connect();
        return (await plc.ReadAsync(nodes)).ToDictionary(sample => sample.Tag.Name, sample => sample.Value);
    }
}
