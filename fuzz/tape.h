/*
 * A server's side of a conversation, as pieces with a mark between them. A piece is a pause in
 * milliseconds (UInt16) and the bytes that arrive after it; with no bytes, the server hangs up.
 *
 * A piece that begins with a chunk's header whose size is 0 has its own size filled in, so that it
 * survives when bytes are put in or cut.
 */
#ifndef UATAP_FUZZ_TAPE_H
#define UATAP_FUZZ_TAPE_H

#include "pull.h"

/* Part 6, 7.1.2.2. */
enum { CHUNK_SIZE_OFFSET = 4, CHUNK_HEADER_SIZE = 8 };

void tape_append(struct writer *tape, uint16_t pause_ms, struct span bytes);

/* Each scene that needs no peer, in turn. */
struct harvest run_scenario(const uatap_host *host);

/* Runs the scenario on a fake clock, with the tape as the server. */
struct harvest tape_play(struct span tape);

#endif
