using System.Runtime.InteropServices;

namespace UaTap.Interop;

/// <summary>A pointer that a uatap function made and another frees. Those may be freed in any order.</summary>
internal abstract class Handle() : SafeHandle(IntPtr.Zero, ownsHandle: true)
{
    public override bool IsInvalid => handle == IntPtr.Zero;

    /// <summary>What must outlive the native object, such as the delegates that it calls.</summary>
    public List<object> Dependents => field ??= [];

    /// <summary>Runs once the native object is gone, which a call under way can put off past Dispose.</summary>
    public Action? Released { get; set; }

    public void Adopt(IntPtr pointer) => SetHandle(pointer);

    protected abstract void Free();

    protected sealed override bool ReleaseHandle()
    {
        Free();
        Released?.Invoke();
        return true;
    }
}

internal sealed class ClientHandle : Handle
{
    protected override void Free() => Native.uatap_client_free(handle);
}

internal sealed class RequestHandle : Handle
{
    protected override void Free() => Native.uatap_request_free(handle);
}

internal sealed class BatchHandle : Handle
{
    protected override void Free() => Native.uatap_batch_free(handle);
}

internal sealed class RecorderHandle : Handle
{
    protected override void Free() => NativeRecord.uatap_recorder_free(handle);
}

internal sealed class ArchiveHandle : Handle
{
    protected override void Free() => NativeRecord.uatap_archive_close(handle);
}

internal sealed class QueryHandle : Handle
{
    protected override void Free() => NativeRecord.uatap_query_free(handle);
}

/// <summary>Keeps a handle open while memory that belongs to it is read.</summary>
internal readonly ref struct Lease
{
    private readonly SafeHandle _handle;

    public Lease(SafeHandle handle)
    {
        bool taken = false;
        handle.DangerousAddRef(ref taken);
        _handle = handle;
    }

    public void Dispose() => _handle.DangerousRelease();
}
