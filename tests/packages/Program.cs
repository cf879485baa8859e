// Records a counter of the plant at a URL in a file, until some values are stored.
using System.Threading.Tasks;
using UaTap;

using var recorder = new Recorder(new UaOptions { ["to"] = args[1], ["sample-interval"] = "0" });
recorder.AddSource(args[0], new UaOptions { ["security"] = "none" }).AddTags(["/Counters/C00"]);
Task running = recorder.RunAsync();
while (recorder.Counters.Stored < 3 && !running.IsCompleted)
{
    await Task.WhenAny(running, Task.Delay(50));
}

recorder.Stop();
await running;
