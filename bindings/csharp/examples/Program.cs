using UaTap;
using UaTap.Examples;

// The plant has no security. Against a real server, leave this out.
var options = new UaOptions { ["security"] = "none" };
try
{
    switch (args)
    {
        case ["trend", string url, string file]:
            await Trend.RunAsync(url, options, file);
            return 0;
        case ["sink", string url]:
            await SummarySink.RunAsync(url, options);
            return 0;
        case ["hmi", string url]:
            await Hmi.RunAsync(url, options);
            return 0;
        default:
            Console.Error.WriteLine("usage: Examples trend URL FILE.svg | sink URL | hmi URL");
            return 2;
    }
}
catch (Exception failure) when (failure is UaException or DllNotFoundException)
{
    Console.Error.WriteLine(failure.Message);
    return 1;
}
