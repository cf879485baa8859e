/* The contender on open62541, doing no more than its interface asks. */
#include "contender.h"

#include <open62541/client.h>
#include <open62541/client_config_default.h>
#include <open62541/client_subscriptions.h>
#include <open62541/plugin/certificategroup_default.h>
#include <open62541/plugin/create_certificate.h>
#include <open62541/plugin/log_stdout.h>
#include <stdlib.h>

enum { ITEMS_PER_CALL = 1000 };

/* The structure that serve.c defines, which uatap has to learn from the server. */
struct motor {
    UA_Int32 mode;
    UA_Int32 starts;
    UA_String name;
    UA_Double current;
    UA_Double speed;
};

static UA_DataTypeMember motor_fields[5];
static UA_DataType motor_type = {
    .typeId = {2, UA_NODEIDTYPE_NUMERIC, {1}},
    .binaryEncodingId = {2, UA_NODEIDTYPE_NUMERIC, {2}},
    .memSize = sizeof(struct motor),
    .typeKind = UA_DATATYPEKIND_STRUCTURE,
    .membersSize = 5,
    .members = motor_fields,
};
static UA_DataTypeArray own_types = {.typesSize = 1, .types = &motor_type};

static UA_Client *client;
static UA_ReadValueId *to_read;

static void check(UA_StatusCode status)
{
    if (status)
        lose(UA_StatusCode_name(status));
}

static void count_data_value(uint32_t tag, const UA_DataValue *data)
{
    const UA_Variant *value = &data->value;
    if (!value->type)
        lose("a value is empty");
    const UA_String *text = value->data;
    const void *end =
        value->type == &UA_TYPES[UA_TYPES_STRING]
            ? text->data + text->length
            : (UA_Byte *)value->data +
                  value->type->memSize * (value->arrayLength ? value->arrayLength : 1);
    count_value(tag, !data->status && data->hasSourceTimestamp && data->hasServerTimestamp, end);
}

static void take_change(UA_Client *from, UA_UInt32 subscription, void *subscription_context,
                        UA_UInt32 item, void *position, UA_DataValue *data)
{
    (void)from, (void)subscription, (void)subscription_context, (void)item;
    count_data_value((uint32_t)((uint32_t *)position - tally.positions), data);
}

static void secure(UA_ClientConfig *config)
{
    const UA_String subject = UA_STRING_STATIC("CN=contender");
    const UA_String uri = UA_STRING_STATIC("URI:urn:contender");
    UA_UInt16 bits = 2048;
    UA_KeyValuePair size = {.key = {0, UA_STRING_STATIC("key-size-bits")}};
    UA_Variant_setScalar(&size.value, &bits, &UA_TYPES[UA_TYPES_UINT16]);
    UA_ByteString key = UA_BYTESTRING_NULL;
    UA_ByteString certificate = UA_BYTESTRING_NULL;
    check(UA_CreateCertificate(config->logging, &subject, 1, &uri, 1, UA_CERTIFICATEFORMAT_DER,
                               &(UA_KeyValueMap){1, &size}, &key, &certificate));
    check(UA_ClientConfig_setDefaultEncryption(config, certificate, key, NULL, 0, NULL, 0));
    UA_CertificateGroup_AcceptAll(&config->certificateVerification);
    UA_String_clear(&config->clientDescription.applicationUri);
    config->clientDescription.applicationUri = UA_STRING_ALLOC("urn:contender");
    config->securityMode = UA_MESSAGESECURITYMODE_SIGNANDENCRYPT;
    UA_ByteString_clear(&key);
    UA_ByteString_clear(&certificate);
}

static void connect_to(const struct job *job)
{
    static const int field_types[] = {UA_TYPES_INT32, UA_TYPES_INT32, UA_TYPES_STRING,
                                      UA_TYPES_DOUBLE, UA_TYPES_DOUBLE};
    for (size_t i = 0; i < motor_type.membersSize; i++)
        motor_fields[i].memberType = &UA_TYPES[field_types[i]];
    UA_ClientConfig config = {.logging = UA_Log_Stdout_new(UA_LOGLEVEL_FATAL),
                              .timeout = PATIENCE_MS};
    if (job->is_secure)
        secure(&config);
    else
        check(UA_ClientConfig_setDefault(&config));
    config.customDataTypes = &own_types;
    client = UA_Client_newWithConfig(&config);
    check(UA_Client_connect(client, job->url));
}

static UA_NodeId id_of(const char *node)
{
    return UA_NODEID_STRING(2, strstr(node, ";s=") + 3);
}

static void monitor(const struct job *job, UA_UInt32 subscription, uint32_t first, uint32_t count)
{
    UA_MonitoredItemCreateRequest *items = calloc(count, sizeof *items);
    UA_Client_DataChangeNotificationCallback *callbacks = calloc(count, sizeof *callbacks);
    void **contexts = calloc(count, sizeof *contexts);
    if (!items || !callbacks || !contexts)
        lose("out of memory");
    UA_CreateMonitoredItemsRequest request = {.subscriptionId = subscription,
                                              .timestampsToReturn = UA_TIMESTAMPSTORETURN_BOTH,
                                              .itemsToCreate = items};
    for (uint32_t i = 0; i < count && first + i < job->node_count; i++) {
        items[i] = UA_MonitoredItemCreateRequest_default(id_of(job->nodes[first + i]));
        callbacks[i] = take_change;
        contexts[i] = &tally.positions[first + i];
        request.itemsToCreateSize++;
    }
    UA_CreateMonitoredItemsResponse response =
        UA_Client_MonitoredItems_createDataChanges(client, request, contexts, callbacks, NULL);
    check(response.responseHeader.serviceResult);
    UA_CreateMonitoredItemsResponse_clear(&response);
    free(contexts);
    free(callbacks);
    free(items);
}

void contender_start(const struct job *job)
{
    connect_to(job);
    if (job->reads) {
        to_read = calloc(job->node_count, sizeof *to_read);
        for (uint32_t i = 0; to_read && i < job->node_count; i++)
            to_read[i] = (UA_ReadValueId){.nodeId = id_of(job->nodes[i]),
                                          .attributeId = UA_ATTRIBUTEID_VALUE};
        return;
    }
    UA_CreateSubscriptionResponse made = UA_Client_Subscriptions_create(
        client, UA_CreateSubscriptionRequest_default(), NULL, NULL, NULL);
    check(made.responseHeader.serviceResult);
    uint32_t per_call = job->is_one_call ? job->node_count : ITEMS_PER_CALL;
    for (uint32_t first = 0; first < job->node_count; first += per_call)
        monitor(job, made.subscriptionId, first, per_call);
}

static void read_from(uint32_t first)
{
    const UA_ReadRequest request = {.timestampsToReturn = UA_TIMESTAMPSTORETURN_BOTH,
                                    .nodesToReadSize = NODES_PER_READ,
                                    .nodesToRead = to_read + first};
    UA_ReadResponse response = UA_Client_Service_read(client, request);
    check(response.responseHeader.serviceResult);
    for (uint32_t i = 0; i < response.resultsSize; i++)
        count_data_value(first + i, &response.results[i]);
    UA_ReadResponse_clear(&response);
}

void contender_take(uint64_t total)
{
    while (tally.count < total) {
        if (to_read)
            read_from((uint32_t)(tally.count % tally.tags));
        else
            check(UA_Client_run_iterate(client, 100));
    }
}

void contender_finish(void)
{
}

void contender_close(void)
{
    UA_Client_disconnect(client);
    UA_Client_delete(client);
    free(to_read);
}
