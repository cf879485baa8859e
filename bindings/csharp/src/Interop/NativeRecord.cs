using System.Runtime.InteropServices;

namespace UaTap.Interop;

/// <summary>The functions of record.h and archive.h.</summary>
internal static unsafe class NativeRecord
{
    static NativeRecord() => Loader.Record.TryLoad();

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern nuint uatap_line_format(
        NativeTag* tag, SampleRow* sample, uint form, byte* text, nuint capacity);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_csv_header();

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_survey(
        byte* target, byte** options, NativeHost* host, IntPtr take, void* context, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RecorderHandle uatap_recorder_new(byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_recorder_free(IntPtr recorder);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern IntPtr uatap_recorder_add_source(
        RecorderHandle recorder, byte* url, byte** options, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_source_add_tags(
        IntPtr source, byte** nodes, byte** names, nuint count, byte** options, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_recorder_add_target(
        RecorderHandle recorder, byte* target, byte** options, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_recorder_add_sink(RecorderHandle recorder, NativeSink* sink, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_recorder_start(RecorderHandle recorder, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_recorder_wait(RecorderHandle recorder, int timeoutMs, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_recorder_stop(RecorderHandle recorder);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_recorder_counters(RecorderHandle recorder, NativeCounters* counters);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_source_counters(IntPtr source, NativeCounters* counters);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern ArchiveHandle uatap_archive_open(
        byte* path, byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_archive_close(IntPtr archive);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern NativeTag* uatap_archive_tag(ArchiveHandle archive, uint index);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern QueryHandle uatap_archive_history(
        ArchiveHandle archive, byte** names, nuint count, byte** options);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern QueryHandle uatap_archive_read(
        ArchiveHandle archive, byte** names, nuint count, byte** options);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern QueryHandle uatap_archive_gaps(
        ArchiveHandle archive, byte** names, nuint count, byte** options);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern QueryHandle uatap_archive_info(
        ArchiveHandle archive, byte** names, nuint count, byte** options);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_query_next(QueryHandle query, int timeoutMs, IntPtr* batch, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_query_free(IntPtr query);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_archive_define(
        ArchiveHandle archive, NativeTag* tag, uint* index, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_archive_update(
        ArchiveHandle archive, SampleRow* samples, nuint count, byte** options, uint* results, NativeError* error);

    [DllImport(Loader.RecordName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_archive_delete(
        ArchiveHandle archive, byte** names, nuint count, byte** options, NativeError* error);
}
