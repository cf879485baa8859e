/* Every option of the libraries and the command. Parsing, help and the manual come from here. */
#include "base/options.h"

/* In the order of their ids, from 1 (Part 6, A.1). */
#define ATTRIBUTES                                                                                 \
    "NodeId|NodeClass|BrowseName|DisplayName|Description|WriteMask|UserWriteMask|IsAbstract|"      \
    "Symmetric|InverseName|ContainsNoLoops|EventNotifier|Value|DataType|ValueRank|"                \
    "ArrayDimensions|AccessLevel|UserAccessLevel|MinimumSamplingInterval|Historizing|Executable|"  \
    "UserExecutable|DataTypeDefinition|RolePermissions|UserRolePermissions|AccessRestrictions|"    \
    "AccessLevelEx"

/* Part 13, 5.4.3. history_query.c has their ids in this order. */
#define AGGREGATES                                                                                 \
    "AnnotationCount|Average|Count|Delta|DeltaBounds|DurationBad|DurationGood|"                    \
    "DurationInStateNonZero|"                                                                      \
    "DurationInStateZero|End|EndBound|Interpolative|Maximum|Maximum2|"                             \
    "MaximumActualTime|MaximumActualTime2|Minimum|Minimum2|MinimumActualTime|MinimumActualTime2|"  \
    "NumberOfTransitions|PercentBad|PercentGood|Range|Range2|StandardDeviationPopulation|"         \
    "StandardDeviationSample|"                                                                     \
    "Start|StartBound|TimeAverage|TimeAverage2|Total|"                                             \
    "Total2|VariancePopulation|VarianceSample|WorstQuality|WorstQuality2"

#define SECURITY                                                                                   \
    "auto|none|Aes256_Sha256_RsaPss:SignAndEncrypt|Aes256_Sha256_RsaPss:Sign|"                     \
    "Basic256Sha256:SignAndEncrypt|Basic256Sha256:Sign|Aes128_Sha256_RsaOaep:SignAndEncrypt|"      \
    "Aes128_Sha256_RsaOaep:Sign|Basic256:SignAndEncrypt|Basic256:Sign|"                            \
    "Basic128Rsa15:SignAndEncrypt|Basic128Rsa15:Sign"

static const uatap_option table[] = {
    {"security", "choice", SECURITY, "auto", "connect",
     "How to secure the connection. auto takes the strongest that the server offers.", 0},
    {"pki", "text", "", "", "connect cert",
     "The folder of certificates; by default uatap/pki in the user's configuration folder. With "
     "none, no file is kept.",
     0},
    {"trust", "choice", "list|first-use", "list", "connect",
     "Which servers to trust: those on the list, or also any that is met for the first time.", 0},
    {"trusted", "text", "", "", "connect",
     "More certificates to trust, and revocation lists: a file or PEM text. May repeat.",
     UATAP_OPTION_REPEATED},
    {"waive", "choice", "validity|host-name|application-uri|key-usage|critical-extension", "",
     "connect",
     "A check to leave out for a server whose own certificate is on the list. May repeat.",
     UATAP_OPTION_REPEATED},
    {"allow-deprecated", "bool", "", "false", "connect",
     "Use Basic256 or Basic128Rsa15 where the server offers nothing better.", 0},
    {"allow-clear-password", "bool", "", "false", "connect",
     "Send the password unencrypted where the server takes it no other way.", 0},
    {"user", "text", "", "", "connect", "Log in with this user name and a password.", 0},
    {"password", "text", "", "", "connect",
     "The password of the user, or of user-key. The command takes it from UATAP_PASSWORD or asks "
     "for it.",
     UATAP_OPTION_SECRET},
    {"password-file", "text", "", "", "connect", "A file whose first line is that password.", 0},
    {"user-certificate", "text", "", "", "connect",
     "Log in with this X.509 certificate: a PEM or DER file, or PEM text.", 0},
    {"user-key", "text", "", "", "connect", "Its private key, if that is not in the same place.",
     UATAP_OPTION_SECRET},
    {"certificate", "text", "", "", "connect",
     "This client's certificate, instead of the one in the pki folder: a PEM or DER file, or PEM "
     "text.",
     0},
    {"key", "text", "", "", "connect", "Its private key, if that is not in the same place.",
     UATAP_OPTION_SECRET},
    {"key-password", "text", "", "", "connect",
     "The password of that key. The command takes it from UATAP_KEY_PASSWORD.",
     UATAP_OPTION_SECRET},
    {"key-password-file", "text", "", "", "connect", "A file whose first line is that password.",
     0},
    {"listen", "text", "", "", "connect",
     "Wait at this address and port, such as 192.168.0.5:4843, for the server to dial.", 0},
    {"timeout", "duration", "1ms..1h", "10s", "connect",
     "How long to wait for the server at each step of connecting and for each answer.", 0},
    {"close-timeout", "duration", "0..1m", "2s", "connect",
     "How long to wait for the server when closing the session.", 0},
    {"keep-alive", "duration", "10ms..1h", "5s", "connect",
     "How long the link may be silent before it is tested.", 0},
    {"failover", "text", "", "", "connect",
     "The URL of a redundant server with the same nodes, to use when it has the better "
     "ServiceLevel. May repeat.",
     UATAP_OPTION_REPEATED},
    {"reconnect", "duration", "forever|0..3650d", "forever", "connect",
     "How long a subscription keeps trying to connect again. With 0, a loss ends it.", 0},
    {"max-backoff", "duration", "10ms..1h", "5s", "connect",
     "The longest pause between two tries to connect again.", 0},
    {"session-timeout", "duration", "1s..7d", "1m", "connect",
     "How long the server should keep the session without hearing from the client.", 0},
    {"channel-lifetime", "duration", "100ms..7d", "1h", "connect",
     "How long the channel's token should last. It is renewed after three quarters of that.", 0},
    {"application-name", "text", "", "uatap", "connect cert",
     "The name under which the server lists this client.", 0},
    {"locale", "text", "", "", "connect", "The preferred language of texts, such as de-DE.", 0},
    {"max-message-size", "size", "8KB..1GB", "16MB", "connect",
     "The largest answer to accept from the server.", 0},
    {"max-nodes-per-call", "integer", "1..1000000", "2000", "connect",
     "The most nodes to put in one message. The server's own limit applies as well.", 0},
    {"max-in-flight", "integer", "1..256", "8", "connect",
     "The most messages that await an answer at once, apart from Publish requests.", 0},
    {"gather", "duration", "0..1m", "0", "connect",
     "How long a subscription's batch waits for more samples, up to about 8000. Larger batches are "
     "cheaper for the caller. The bindings set 5ms, and the recorder does not gather.",
     0},
    {"max-browse-nodes", "integer", "1..1000000000", "2000000", "connect",
     "The most nodes that one browse or one list of paths may visit.", 0},

    {"application-uri", "text", "", "", "cert",
     "The URI in a new certificate; by default urn:HOST:uatap.", 0},
    {"host-name", "text", "", "", "cert",
     "The host name or address in it; by default this machine's name.", 0},
    {"key-size", "integer", "2048|3072|4096", "2048", "cert", "The bits of its RSA key.", 0},
    {"valid-for", "duration", "1d..36500d", "3650d", "cert", "How long it lasts.", 0},
    {"replace", "bool", "", "false", "cert", "Make it even if there is one already.", 0},

    {"recursive", "bool", "", "false", "browse", "List the children's children too, to any depth.",
     0},
    {"depth", "integer", "1..256", "256", "browse",
     "How many levels to list. Giving it implies recursive.", 0},

    {"direction", "choice", "forward|inverse|both", "forward", "browse",
     "Which way to follow references. inverse leads to a node's parents.", 0},
    {"reference", "text", "", "HierarchicalReferences", "browse",
     "The type of the references to follow, with its subtypes: a browse name or a node id. "
     "References follows all.",
     0},
    {"class", "choice",
     "Object|Variable|Method|ObjectType|VariableType|ReferenceType|DataType|View", "", "browse",
     "List only nodes of this class. The others are still searched. May repeat.",
     UATAP_OPTION_REPEATED},
    {"type", "text", "", "", "browse",
     "List only the instances of this type and its subtypes: a browse name or a node id. Implies "
     "recursive.",
     0},
    {"supertypes", "bool", "", "false", "browse",
     "Instead of children, list a node's type and then each of that type's supertypes.", 0},

    {"values", "bool", "", "true", "listing",
     "Read the value of each variable. With false, only the structure is listed.", 0},

    {"attribute", "choice", ATTRIBUTES, "Value", "read subscribe", "Which attribute of the nodes.",
     0},
    {"index-range", "indexes", "", "", "read write subscribe",
     "Only these elements of an array, counted from 0: 3, 0:9, or 0:1,2:3 for a matrix.", 0},
    {"max-age", "duration", "0..24d", "0", "read",
     "How old a value from the server's cache may be. 0 reads from the device.", 0},

    {"sample-interval", "duration", "0..24d", "100ms", "subscribe",
     "How often the server looks at each value. 0 asks for every change.", 0},
    {"publish-interval", "duration", "0..1d", "250ms", "subscribe alarms",
     "How often the server sends what it has sampled.", 0},
    {"queue-size", "integer", "auto|1..4294967295", "auto", "subscribe alarms",
     "How many samples of each tag the server holds. auto is enough to bridge 30 seconds.", 0},
    {"trigger", "choice", "status|value|timestamp", "value", "subscribe",
     "What counts as a change: a new status, also a new value, or also a new timestamp.", 0},
    {"deadband", "amount", "", "0", "subscribe",
     "Skip changes no larger than this: an amount (0.5) or a share of the tag's range (2%).", 0},
    {"poll", "choice", "auto|always|never", "auto", "subscribe",
     "When to read values each sample-interval instead. auto polls what the server cannot monitor.",
     0},
    {"max-buffer", "size", "64KB..64GB", "32MB", "subscribe alarms",
     "How much may wait to be pulled before the server is left to hold the rest.", 0},

    {"events", "bool", "", "false", "events subscribe history",
     "Take the events that the nodes report, instead of their values. The command record takes the "
     "server's events as well as the nodes' values.",
     0},
    {"event-fields", "text", "", "", "events subscribe history alarms",
     "An event's fields, as Message,ActiveState/Id,2:Batch. A + in front adds them to the usual "
     "ones.",
     0},
    {"event-type", "text", "", "", "events subscribe history alarms",
     "Only events of this type and its subtypes: a name such as AlarmConditionType, or an id.", 0},
    {"event-source", "text", "", "", "events subscribe history alarms",
     "Only events of this source: a node, a path with wildcards, or a SourceName.", 0},
    {"min-severity", "integer", "0..1000", "0", "events subscribe history alarms",
     "Only events of at least this severity.", 0},

    {"refresh", "bool", "", "false", "conditions",
     "Have the server report its standing alarms again before they are listed.", 0},
    {"comment", "text", "", "", "act", "The text to leave with acknowledge, confirm or comment.",
     0},
    {"branch", "text", "", "", "act",
     "The BranchId of an earlier state of the alarm, to act on that instead of the present one.",
     0},
    {"shelve-for", "duration", "", "0", "act",
     "How long to shelve an alarm. 0 shelves it until it next returns to normal.", 0},
    {"all", "bool", "", "false", "alarms",
     "Act on every standing alarm that passes the filters and is in need of it.", 0},
    {"follow", "bool", "", "false", "alarms",
     "After the standing alarms, print each change of an alarm as it happens.", 0},

    {"from", "time", "", "", "history history-update",
     "Where history begins: 2026-01-31T12:00:00+01:00, a date alone, now, or -50s for 50 seconds "
     "ago. A time with no zone is UTC. If it is later than to, history is read backwards.",
     0},
    {"at", "time", "", "", "history history-update",
     "One moment, instead of from and to. May repeat.", UATAP_OPTION_REPEATED},
    {"bounds", "bool", "", "false", "history",
     "Also the values at or just outside both ends of the span.", 0},
    {"limit", "integer", "0..1000000000000000", "0", "history",
     "The most values of each tag; 0 for all. With to but no from, the latest ones, backwards.", 0},
    {"aggregate", "choice", AGGREGATES, "", "history",
     "One calculated value for each interval, instead of the raw values.", 0},
    {"interval", "duration", "", "0", "history",
     "The span of each calculated value. 0 gives one for the whole span.", 0},
    {"stepped", "bool", "", "false", "history",
     "Hold each value until the next, instead of drawing a line to it. A server decides this for "
     "itself.",
     0},
    {"treat-uncertain-as-bad", "bool", "", "true", "history",
     "Calculate as if Uncertain values were Bad. Unless this or one of the next three is given, a "
     "server uses its own settings.",
     0},
    {"percent-good", "integer", "0..100", "100", "history",
     "How much of an interval must be Good for its result to be Good.", 0},
    {"percent-bad", "integer", "0..100", "100", "history",
     "How much of an interval must be Bad for its result to be Bad.", 0},
    {"sloped-extrapolation", "bool", "", "false", "history",
     "After the last value, continue its slope instead of holding it.", 0},
    {"server-times", "bool", "", "false", "history",
     "Ask a server for its own timestamps too. Some keep only source times, and refuse.", 0},
    {"page-size", "integer", "1..1000000", "10000", "history", "The most values to fetch at once.",
     0},
    {"edit", "choice", "insert|replace|update|delete", "", "history-update",
     "Change history: insert new values, replace those that exist, update (either), or delete.", 0},
    {"value", "text", "", "", "history-command",
     "With edit, the value for each time of at, in the same order. May repeat.",
     UATAP_OPTION_REPEATED},
    {"plot", "bool", "", "false", "history-command",
     "Draw each tag as a trend instead of listing its values.", 0},

    {"to", "text", "", "", "record history history-update",
     "Where to store: x.uatap (an archive), x.db (SQLite), x.csv, x.jsonl, - for standard output, "
     "or a URL of postgres, mysql, influx or mqtt. May repeat. For "
     "history, the time where it ends, which is not included.",
     UATAP_OPTION_REPEATED},
    {"spool", "text", "", "", "record",
     "The folder where rows wait for the sinks, or none for memory. By default, one for each job "
     "in ~/.local/state/uatap, or on Windows in %LOCALAPPDATA%/uatap.",
     0},
    {"spool-limit", "size", "64KB..1024GB", "1GB", "record", "How large the spool may grow.", 0},
    {"unit", "text", "", "", "record", "The unit of the tags, instead of what the server says.", 0},
    {"config", "text", "", "", "record-command",
     "An INI file of servers, groups of tags and sinks, instead of URL and nodes. Flags override "
     "it.",
     0},
    {"check", "bool", "", "false", "record-command",
     "Look for mistakes and find every tag on its server, but record nothing.", 0},
    {"status-file", "text", "", "", "record-command",
     "A file to keep current with the recorder's counters, in Prometheus text format.", 0},
    {"notifier", "text", "", "", "record-command",
     "With events, an object whose events to record, instead of the Server object. May repeat.",
     UATAP_OPTION_REPEATED},
    {"source", "text", "", "", "record samples import survey",
     "The server's name in the output, by default its host and port. In an archive, the server "
     "that the tags belong to.",
     0},
    {"retain-age", "duration", "0|1s..36500d", "0", "record archive",
     "Remove an archive's samples when they are older than this. 0 keeps all.", 0},
    {"retain-size", "size", "0|1MB..1000TB", "0", "record archive",
     "Remove an archive's oldest samples when it is larger than this. 0 keeps all.", 0},
    {"duration", "duration", "", "0", "record watch",
     "Stop after this long. 0 runs until interrupted.", 0},

    {"create", "bool", "", "false", "archive", "Make the archive if there is none.", 0},
    {"commit", "bool", "", "true", "archive",
     "End the transaction with this change. With false, later changes become part of it.", 0},
    {"verify", "bool", "", "true", "archive info",
     "Decode every block of an archive to see that it is whole.", 0},

    {"tags", "text", "", "", "tags",
     "A file of nodes: one a line, or a table with a column node, such as browse writes. record "
     "also takes its columns name, sample-interval, deadband and unit. May repeat.",
     UATAP_OPTION_REPEATED},
    {"encoding", "text", "", "", "import tags",
     "The file's code page, such as windows-1252. UTF-8 and UTF-16 need none.", 0},
    {"decimal", "choice", "auto|point|comma", "auto", "import tags",
     "The decimal mark, where the file does not show whether 1,234 is about 1 or over 1000.", 0},
    {"date-order", "choice", "auto|dmy|mdy|ymd", "auto", "import",
     "The order of day, month and year, where the file does not show what 01/02/2026 is.", 0},
    {"time-zone", "text", "", "UTC", "import",
     "The offset from UTC of times that name no zone, such as +01:00.", 0},
    {"exact", "bool", "", "false", "export",
     "Add what the usual JSON leaves out: the types of a structure's fields, units and ranges.", 0},

    {"list", "choice", "all|gaps|tags", "all", "gaps",
     "Whether to list the gaps, each tag's completeness, or both. For CSV, all means gaps.", 0},

    {"format", "choice", "table|csv|json", "table", "output",
     "How to print the result. JSON is one object a line.", 0},
    {"verbose", "bool", "", "false", "output",
     "Print every message of the libraries, and every node that fails.", 0},
};

const uatap_option *option_at(size_t index)
{
    return index < COUNT_OF(table) ? &table[index] : NULL;
}
