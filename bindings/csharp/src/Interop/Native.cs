using System.Runtime.InteropServices;

namespace UaTap.Interop;

/// <summary>The functions of uatap.h.</summary>
internal static unsafe class Native
{
    static Native() => Loader.Core.TryLoad();

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_version();

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_status_name(uint status);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern NativeOption* uatap_option_at(nuint index);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_options_check(byte** options, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_node_check(byte* node, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_value_type_name(NativeValue* value);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_value_text(NativeValue* value, nuint* size);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void* uatap_value_data(NativeValue* value, nuint* size);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern nuint uatap_value_count(NativeValue* value);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern NativeValue* uatap_value_at(NativeValue* value, nuint index, NativeValue* scratch);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_value_field_name(NativeValue* value, nuint index);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint* uatap_value_dimensions(NativeValue* value, nuint* rank);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern nuint uatap_value_format(NativeValue* value, uint style, byte* text, nuint capacity);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern nuint uatap_value_pack(NativeValue* value, void* bytes, nuint capacity);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern SampleRow* uatap_batch_samples(BatchHandle batch, nuint* count);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_batch_free(IntPtr batch);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern BatchHandle uatap_batch_new(NativeHost* host);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_batch_add(
        BatchHandle batch, SampleRow* samples, NativeInput* values, nuint count, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern ClientHandle uatap_client_new(byte* url, byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_client_free(IntPtr client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_wake(ClientHandle client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_run(ClientHandle client, int timeoutMs);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern IntPtr uatap_ready(ClientHandle client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_client_state(ClientHandle client, NativeState* state, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_wait(RequestHandle request, int timeoutMs, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_next(RequestHandle request, int timeoutMs, IntPtr* batch, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_cancel(RequestHandle request);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern void uatap_request_free(IntPtr request);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_tag_count(RequestHandle request);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern byte* uatap_tag_name(RequestHandle request, uint tag);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern nuint uatap_tag_node(RequestHandle request, uint tag, byte* text, nuint capacity);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_tag_origin(RequestHandle request, uint tag);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern uint uatap_tag_error(RequestHandle request, uint tag, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_connect(ClientHandle client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_endpoints(ClientHandle client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_servers(ClientHandle client);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_browse(ClientHandle client, byte** nodes, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_read(ClientHandle client, byte** nodes, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_history(ClientHandle client, byte** nodes, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_write(
        ClientHandle client, byte** nodes, NativeInput* values, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_call(
        ClientHandle client, byte* owner, byte* method, NativeInput* inputs, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_history_update(
        ClientHandle client, byte** nodes, nuint nodeCount, SampleRow* samples, NativeInput* values, nuint count,
        byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_subscribe(ClientHandle client, byte** nodes, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_subscription_add(
        RequestHandle subscription, byte** nodes, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_subscription_modify(
        RequestHandle subscription, uint* tags, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_subscription_remove(RequestHandle subscription, uint* tags, nuint count);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_conditions(RequestHandle subscription, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern RequestHandle uatap_conditions_act(
        RequestHandle subscription, byte* action, byte** conditions, nuint count, byte** options);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern BatchHandle uatap_cert_list(byte* which, byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern BatchHandle uatap_cert_create(byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern BatchHandle uatap_cert_trust(
        byte* which, byte** options, NativeHost* host, NativeError* error);

    [DllImport(Loader.CoreName, CallingConvention = CallingConvention.Cdecl)]
    public static extern BatchHandle uatap_cert_untrust(
        byte* which, byte** options, NativeHost* host, NativeError* error);
}
