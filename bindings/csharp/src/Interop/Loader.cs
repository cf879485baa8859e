using System.ComponentModel;
using System.Reflection;
using System.Runtime.InteropServices;

namespace UaTap.Interop;

/// <summary>Finds a native library: in UATAP_LIBRARY_PATH, else where the runtime looks.</summary>
internal sealed class Loader
{
    public const string CoreName = "uatap";
    public const string RecordName = "uatap_record";
    private const string Variable = "UATAP_LIBRARY_PATH";

    public static readonly Loader Core = new(CoreName, null);
    public static readonly Loader Record = new(RecordName, Core);

    private static readonly Assembly Self = typeof(Loader).Assembly;
    private static readonly bool IsWindows = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    private readonly string _name;
    private readonly Loader? _needs;
    private volatile IntPtr _library;

    static Loader() => InstallResolver();

    private Loader(string name, Loader? needs) => (_name, _needs) = (name, needs);

    private string FileName =>
        IsWindows ? $"{_name}.dll"
        : RuntimeInformation.IsOSPlatform(OSPlatform.OSX) ? $"lib{_name}.dylib"
        : $"lib{_name}.so";

    /// <summary>Loads the library, after the one that it needs, or says what to do.</summary>
    public IntPtr Load()
    {
        if (_library != IntPtr.Zero)
        {
            return _library;
        }

        _needs?.Load();
        string? folder = Environment.GetEnvironmentVariable(Variable);
        string? path = string.IsNullOrEmpty(folder) ? null : Path.GetFullPath(Path.Combine(folder, FileName));
        try
        {
            return _library = Open(File.Exists(path) ? path! : _name);
        }
        catch (Exception cause) when (cause is DllNotFoundException or BadImageFormatException or Win32Exception)
        {
            throw new DllNotFoundException(
                $"Cannot load {FileName}, or a library that it needs, into this " +
                $"{RuntimeInformation.ProcessArchitecture} process. Reference a UaTap package that has it under " +
                $"runtimes/, or build uatap with CMake and set {Variable} to the folder that holds {FileName}" +
                (path is null ? "." : $" (it is now {folder})."),
                cause);
        }
    }

    /// <summary>For a type initializer, whose exception would hide the advice and never go away.</summary>
    public void TryLoad()
    {
        try
        {
            Load();
        }
        catch (DllNotFoundException)
        {
            // The call that follows meets the same fault, and reports it.
        }
    }

    private static IntPtr Resolve(string name, Assembly assembly, DllImportSearchPath? searchPath) => name switch
    {
        CoreName => Core.Load(),
        RecordName => Record.Load(),
        _ => IntPtr.Zero,
    };

#if NET
    private static void InstallResolver() => NativeLibrary.SetDllImportResolver(Self, Resolve);

    private static IntPtr Open(string name) => NativeLibrary.Load(name, Self, null);
#else
    private delegate IntPtr LoadFunction(string name, Assembly assembly, DllImportSearchPath? searchPath);

    // This build also serves .NET Core 3 to 9, which have NativeLibrary. .NET Framework binds an
    // import to the module of that name that is loaded already, and Mono does its own probing.
    private static Type? NativeLibrary =>
        Type.GetType("System.Runtime.InteropServices.NativeLibrary, System.Runtime.InteropServices");

    private static void InstallResolver()
    {
        if (NativeLibrary?.GetMethod("SetDllImportResolver") is { } install)
        {
            LoadFunction resolve = Resolve;
            Type resolver = install.GetParameters()[1].ParameterType;
            install.Invoke(null, [Self, Delegate.CreateDelegate(resolver, resolve.Method)]);
        }
    }

    private static IntPtr Open(string name)
    {
        Type[] parameters = [typeof(string), typeof(Assembly), typeof(DllImportSearchPath?)];
        if (NativeLibrary?.GetMethod("Load", parameters) is { } method)
        {
            return ((LoadFunction)method.CreateDelegate(typeof(LoadFunction)))(name, Self, null);
        }

        return IsWindows ? OpenOnFramework(name) : new IntPtr(-1);
    }

    private static IntPtr OpenOnFramework(string name)
    {
        const uint AlteredSearchPath = 8; // What a DLL needs is then looked for beside it.
        string runtime = $"win-{RuntimeInformation.ProcessArchitecture}".ToLowerInvariant();
        string? path = Path.IsPathRooted(name)
            ? name
            : new[] { Self.Location.Length > 0 ? Path.GetDirectoryName(Self.Location) : "", AppContext.BaseDirectory }
                .SelectMany(folder => new[] { Path.Combine(folder, "runtimes", runtime, "native"), folder })
                .Select(folder => Path.GetFullPath(Path.Combine(folder, $"{name}.dll")))
                .FirstOrDefault(File.Exists);
        IntPtr library = LoadLibraryExW(path ?? name, IntPtr.Zero, path is null ? 0 : AlteredSearchPath);
        return library != IntPtr.Zero ? library : throw new Win32Exception();
    }

    [DllImport("kernel32", CharSet = CharSet.Unicode, ExactSpelling = true, SetLastError = true)]
    private static extern IntPtr LoadLibraryExW(string path, IntPtr file, uint flags);
#endif
}
