/* What no client can avoid for a subscribed Double: receiving it and, if secured, unsealing it. */
#include "bench/bench.h"
#include "crypto/cipher.h"

#include <netinet/in.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    RECEIVE_SIZE = 65536,
    VALUES_PER_MESSAGE = 1000,
    /* A handle, two masks, a Double and two times (Part 6, 5.2.2.17). */
    MESSAGE_SIZE = VALUES_PER_MESSAGE * (4 + 1 + 1 + 8 + 8 + 8),
    ROUNDS = 9,
};

static _Noreturn void send_messages(const struct sockaddr_in *address, size_t size, size_t count)
{
    int link = socket(AF_INET, SOCK_STREAM, 0);
    char *message = calloc(size, 1);
    bool good = message && connect(link, (const struct sockaddr *)address, sizeof *address) == 0;
    for (size_t i = 0; good && i < count; i++)
        good = send(link, message, size, 0) == (ssize_t)size;
    _exit(!good);
}

static size_t receive_and_copy(int link)
{
    static char received[RECEIVE_SIZE];
    static char copied[RECEIVE_SIZE];
    /* Through a volatile pointer, or the compiler would drop a copy that nobody reads. */
    char *volatile copy = copied;
    size_t total = 0;
    for (ssize_t size = 0; (size = recv(link, received, sizeof received, 0)) > 0;) {
        memcpy(copy, received, (size_t)size);
        total += (size_t)size;
    }
    return total;
}

static double receive_and_copy_ns(size_t message_size, size_t message_count)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, 1) ||
        getsockname(listener, (struct sockaddr *)&address, &size))
        give_up("cannot listen on loopback");
    pid_t sender = fork();
    if (sender == 0)
        send_messages(&address, message_size, message_count);
    int link = sender > 0 ? accept(listener, NULL, NULL) : -1;
    double start_ns = cpu_ns();
    if (receive_and_copy(link) != message_size * message_count)
        give_up("the floor's bytes did not all arrive");
    double spent_ns = cpu_ns() - start_ns;
    close(link);
    close(listener);
    waitpid(sender, NULL, 0);
    return spent_ns;
}

static double unseal_ns(size_t message_count)
{
    static char message[MESSAGE_SIZE];
    char mac[SHA256_SIZE];
    const struct policy *policy =
        policy_of_uri(span_of("http://opcfoundation.org/UA/SecurityPolicy#Basic256Sha256"));
    struct cipher *cipher = cipher_new(NULL, policy, DECRYPTING, span_of("one"), span_of("two"));
    double start_ns = cpu_ns();
    for (size_t i = 0; i < message_count; i++) {
        if (!cipher || !cipher_apply(cipher, message, sizeof message) ||
            !cipher_sign(cipher, (struct span){message, sizeof message}, mac))
            give_up("mbedtls failed");
    }
    double spent_ns = cpu_ns() - start_ns;
    cipher_free(NULL, cipher);
    return spent_ns;
}

void bench_floor(bool quick)
{
    size_t messages = quick ? 10 : 1000;
    double receiving[ROUNDS];
    double unsealing[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        receiving[round] = receive_and_copy_ns(MESSAGE_SIZE, messages);
        unsealing[round] = unseal_ns(messages);
    }
    double values = (double)messages * VALUES_PER_MESSAGE;
    report("receive and copy", median(receiving, ROUNDS) / values, "ns", NO_TARGET);
    report("mbedtls's AES-256 and SHA-256", median(unsealing, ROUNDS) / values, "ns", NO_TARGET);
}
