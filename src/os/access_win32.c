/* Who may read a file. */
#include "os/win32.h"

#include <aclapi.h>

union identity {
    TOKEN_USER user;
    DWORD storage[(sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE) / sizeof(DWORD)];
};

/* A service's thread may act for another user than its process does. */
static bool find_user(union identity *identity)
{
    HANDLE token = NULL;
    DWORD size = 0;
    if (!OpenThreadToken(GetCurrentThread(), TOKEN_QUERY, TRUE, &token) &&
        !OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token))
        return false;
    bool is_found = GetTokenInformation(token, TokenUser, identity, sizeof *identity, &size);
    CloseHandle(token);
    return is_found;
}

static bool admit_known(ACL *list, DWORD inheritance, WELL_KNOWN_SID_TYPE who)
{
    union identity identity;
    DWORD size = sizeof identity;
    return CreateWellKnownSid(who, NULL, &identity, &size) &&
           AddAccessAllowedAceEx(list, ACL_REVISION, inheritance, FILE_ALL_ACCESS, &identity);
}

bool os_privacy_init(struct os_privacy *privacy, bool is_folder)
{
    const DWORD inheritance = is_folder ? OBJECT_INHERIT_ACE | CONTAINER_INHERIT_ACE : 0;
    union identity me;
    ACL *list = (ACL *)privacy->list;
    SECURITY_DESCRIPTOR *descriptor = &privacy->descriptor;
    privacy->attributes = (SECURITY_ATTRIBUTES){sizeof privacy->attributes, descriptor, FALSE};
    return find_user(&me) && InitializeAcl(list, sizeof privacy->list, ACL_REVISION) &&
           AddAccessAllowedAceEx(list, ACL_REVISION, inheritance, FILE_ALL_ACCESS,
                                 me.user.User.Sid) &&
           admit_known(list, inheritance, WinLocalSystemSid) &&
           admit_known(list, inheritance, WinBuiltinAdministratorsSid) &&
           InitializeSecurityDescriptor(descriptor, SECURITY_DESCRIPTOR_REVISION) &&
           SetSecurityDescriptorDacl(descriptor, TRUE, list, FALSE) &&
           SetSecurityDescriptorControl(descriptor, SE_DACL_PROTECTED, SE_DACL_PROTECTED);
}

static bool lets_all_users_read(ACCESS_ALLOWED_ACE *entry)
{
    PSID who = &entry->SidStart;
    return entry->Header.AceType == ACCESS_ALLOWED_ACE_TYPE && (entry->Mask & FILE_READ_DATA) &&
           (IsWellKnownSid(who, WinWorldSid) || IsWellKnownSid(who, WinAuthenticatedUserSid) ||
            IsWellKnownSid(who, WinBuiltinUsersSid));
}

bool os_path_is_exposed(const char *path)
{
    wchar_t wide[OS_PATH_SIZE];
    ACL *list = NULL;
    PSECURITY_DESCRIPTOR descriptor = NULL;
    if (os_widen_path(path, wide, NULL) ||
        GetNamedSecurityInfoW(wide, SE_FILE_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL, &list,
                              NULL, &descriptor) != ERROR_SUCCESS)
        return false;
    bool is_exposed = !list; /* as on FAT */
    void *entry = NULL;
    for (DWORD i = 0; !is_exposed && GetAce(list, i, &entry); i++)
        is_exposed = lets_all_users_read(entry);
    LocalFree(descriptor);
    return is_exposed;
}
