using System.Runtime.InteropServices;

namespace UaTap.Interop;

// The structs and callbacks of the C headers, field for field. uatap_sample is SampleRow.

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeError
{
    public const int MessageSize = 1020;

    public uint Status;
    public fixed byte Message[MessageSize];
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeOption
{
    public byte* Key;
    public byte* Type;
    public byte* Range;
    public byte* DefaultValue;
    public byte* Scope;
    public byte* Help;
    public uint Flags;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeValue
{
    public uint Type;
    public uint Flags;
    public long As;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeInput
{
    public uint Form;
    public uint Type;
    public void* Data;
    public nuint Size;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeHost
{
    public nuint Size;
    public IntPtr Context;
    public IntPtr Reallocate;
    public IntPtr Log;
    public IntPtr MonotonicMs;
    public IntPtr Date;
    public IntPtr Resolve;
    public IntPtr Open;
    public IntPtr Send;
    public IntPtr Receive;
    public IntPtr Close;
    public IntPtr Wait;
    public IntPtr Wake;
    public IntPtr Trust;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeState
{
    public ulong Size;
    public uint Connection;
    public uint Server;
    public uint Subscriptions;
    public uint Flowing;
    public ulong Received;
    public ulong Republished;
    public ulong Repeated;
    public ulong Gaps;
    public ulong Reconnects;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeTag
{
    public nuint Size;
    public byte* Source;
    public byte* Name;
    public byte* Node;
    public byte* DataType;
    public byte* Unit;
    public double Low;
    public double High;
    public uint HasRange;
    public uint Index;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeEnd
{
    public long Time;
    public uint Count;
    public uint IsSame;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeSink
{
    public nuint Size;
    public IntPtr Context;
    public byte* Name;
    public IntPtr Open;
    public IntPtr Tags;
    public IntPtr Ended;
    public IntPtr Samples;
    public IntPtr Events;
    public IntPtr Gaps;
    public IntPtr Commit;
    public IntPtr Close;
}

[StructLayout(LayoutKind.Sequential)]
internal struct NativeCounters
{
    public ulong Size;
    public ulong Sources;
    public ulong Tags;
    public ulong FailedTags;
    public ulong Received;
    public ulong Stored;
    public ulong Gaps;
    public ulong Backfilled;
    public ulong Reconnects;
    public ulong SourcesDown;
    public ulong SinksDown;
    public ulong OpenGaps;
    public ulong SpoolDepth;
}

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate void LogCallback(IntPtr context, uint level, byte* message);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint TrustCallback(
    IntPtr context, byte* url, void* certificate, nuint size, byte* fingerprint, NativeError* verdict);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint OpenCallback(IntPtr context, byte* recorder, ulong* lastBatch, NativeError* error);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint TagsCallback(IntPtr context, NativeTag** tags, nuint count, NativeError* error);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint EndedCallback(
    IntPtr context, NativeTag** tags, SampleRow* rows, nuint count, NativeEnd* ends, NativeError* error);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint SinkRowsCallback(
    IntPtr context, NativeTag** tags, SampleRow* rows, nuint count, NativeError* error);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint CommitCallback(IntPtr context, byte* recorder, ulong batch, NativeError* error);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal delegate void CloseCallback(IntPtr context);

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate uint SurveyRowCallback(IntPtr context, NativeTag* tag, SampleRow* row, NativeError* error);

/// <summary>The constants of the C headers that no public enumeration holds.</summary>
internal static class Constants
{
    public const uint Pending = (uint)StatusCode.GoodCallAgain;
    public const uint Done = (uint)StatusCode.GoodNoData;
    public const int Forever = -1;
    public const uint Array = 0x80;

    public const uint OptionSecret = 1;
    public const uint OptionRepeated = 2;

    public const uint StyleJson = 0;
    public const uint StyleDisplay = 2;

    public const uint InputValue = 0;
    public const uint InputPacked = 1;
    public const uint InputNative = 2;
    public const uint InputText = 3;
    public const uint InputJson = 4;

    public const uint LineJson = 0;
    public const uint LineCsv = 1;

    public const int InfoSamples = 0;
    public const int InfoFirst = 1;
    public const int InfoLast = 2;
    public const int InfoBytes = 3;
    public const int InfoBlocks = 4;
    public const int InfoGaps = 5;
}
