using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace UaTap.Tests;

/// <summary>Runs the examples, and with them the netstandard2.0 build and its loader.</summary>
public class ExampleTests
{
    private static readonly string Output = Path.Combine(AppContext.BaseDirectory, "../../Examples/debug");

    [Fact]
    public void The_examples_use_the_netstandard_build() =>
        Assert.True(File.ReadAllBytes(Path.Combine(Output, "UaTap.Net.dll")).AsSpan().IndexOf(
            ".NETStandard,Version=v2.0"u8) >= 0);

    [Fact]
    public async Task The_trend_has_a_line_for_each_tag()
    {
        using var folder = new Folder();
        using Child trend = Start(["trend", Url, folder["tank.svg"]]);

        Assert.StartsWith("30 rows", await trend.FinishAsync());
        XElement[] parts = [.. XDocument.Load(folder["tank.svg"]).Descendants()];
        Assert.Equal(2, parts.Count(part => part.Attribute("points")?.Value.Count(c => c == ',') > 5));
        Assert.Contains(parts, part => part.Value == "/Tank/Valve");
    }

    [Fact]
    public async Task The_sink_sums_up_all_that_was_stored()
    {
        using Child sink = Start(["sink", Url]);
        string output = await sink.FinishAsync();

        int values =
            Regex.Matches(output, @"(\d+) values, mean").Sum(match => int.Parse(match.Groups[1].Value, provider: null));
        Assert.True(values > 2, output);
        Assert.EndsWith($"\n{values} stored", output.TrimEnd());
    }

    [Fact]
    public async Task The_HMI_shows_values_and_acknowledges_an_alarm()
    {
        using Child hmi = Start(["hmi", Url]);

        await hmi.ReadUntilAsync("/Tank/Level");
        hmi.Send("a");
        Assert.Contains("Stand3.WorkBearing.Vibration", await hmi.ReadUntilAsync("alarm limit (acknowledged)"));
        await hmi.FinishAsync();
    }

    [Theory]
    [InlineData("libuatap.so")]
    [InlineData("libuatap_record.so", "libuatap.so")]
    public async Task A_library_that_is_missing_is_named_with_what_to_do(string missing, params string[] present)
    {
        using var folder = new Folder();
        foreach (string file in present)
        {
            File.Copy(Path.Combine(Environment.GetEnvironmentVariable("UATAP_LIBRARY_PATH")!, file), folder[file]);
        }

        using Child sink = Start(["sink", Url], libraries: folder[""]);

        Assert.Matches($"^Cannot load {missing}.* set UATAP_LIBRARY_PATH to", await sink.FinishAsync(exitCode: 1));
    }

    private static Child Start(string[] arguments, string? libraries = null) =>
        new("dotnet", [Path.Combine(Output, "Examples.dll"), .. arguments], libraries);
}
