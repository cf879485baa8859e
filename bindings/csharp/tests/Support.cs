using System.Diagnostics;
using System.Runtime.CompilerServices;

// The tests wait for the plant far more than they compute.
[assembly: CollectionBehavior(MaxParallelThreads = 8)]

namespace UaTap.Tests;

internal static class Support
{
    public const string Counter = "/Counters/C00";

    public static string Root { get; } = Path.GetFullPath(Path.Combine(ThisFile(), "../../../.."));

    public static string Url => Environment.GetEnvironmentVariable("PLANT_URL")
        ?? throw new InvalidOperationException("These tests need a plant. Run bindings/csharp/tests/run.sh.");

    /// <summary>Turns a wait that would never end into a failure.</summary>
    public static CancellationToken Patience => new CancellationTokenSource(TimeSpan.FromSeconds(60)).Token;

    public static UaOptions Plain =>
        new() { ["security"] = "none", ["timeout"] = "60s", ["publish-interval"] = "50ms" };

    public static UaClient Connect() => new(Url, Plain);

    public static async Task<UaException> Fails(StatusCode code, string words, Func<Task> action) =>
        Check(await Assert.ThrowsAsync<UaException>(action), code, words);

    public static UaException FailsNow(StatusCode code, string words, Func<object?> action) =>
        Check(Assert.Throws<UaException>(action), code, words);

    public static void AssertConsecutive(IEnumerable<double> steps)
    {
        double[] all = [.. steps];
        Assert.True(all.Length > 1);
        Assert.Equal(all.Select((_, i) => all[0] + i), all);
    }

    public static void CollectGarbage()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
    }

    private static UaException Check(UaException failure, StatusCode code, string words)
    {
        Assert.Contains(words, failure.Message);
        Assert.Equal(code, failure.Status.Code);
        return failure;
    }

    private static string ThisFile([CallerFilePath] string path = "") => path;
}

internal sealed class Folder : IDisposable
{
    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("uatap-größe-");

    public string this[string name] => Path.Combine(_directory.FullName, name);

    public void Dispose() => _directory.Delete(recursive: true);
}

/// <summary>A program that is talked to by lines, and does not outlive its test.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;

    public Child(string program, string[] arguments, string? libraries = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        if (libraries is not null)
        {
            start.Environment["UATAP_LIBRARY_PATH"] = libraries;
        }

        _process = Process.Start(start)!;
    }

    public void Send(string text) => _process.StandardInput.WriteLine(text);

    public async Task<string> ReadUntilAsync(string words)
    {
        CancellationToken patience = Patience;
        while (await _process.StandardOutput.ReadLineAsync(patience) is { } line)
        {
            if (line.Contains(words, StringComparison.Ordinal))
            {
                return line;
            }
        }

        throw new EndOfStreamException(
            $"No line had \"{words}\". {await _process.StandardError.ReadToEndAsync(patience)}");
    }

    public async Task<string> FinishAsync(int exitCode = 0)
    {
        _process.StandardInput.Close();
        string output = string.Concat(await Task.WhenAll(
            _process.StandardOutput.ReadToEndAsync(Patience), _process.StandardError.ReadToEndAsync(Patience)));
        await _process.WaitForExitAsync(Patience);
        Assert.True(_process.ExitCode == exitCode, $"It exited with {_process.ExitCode}: {output}");
        return output;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }
}
