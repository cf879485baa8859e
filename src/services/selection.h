/* Which references a browse follows and which nodes it lists, from its options. */
#ifndef UATAP_SERVICES_SELECTION_H
#define UATAP_SERVICES_SELECTION_H

#include "services/type_tree.h"

/* It starts zeroed. */
struct selection {
    struct browse_filter filter;
    uint32_t class_mask; /* 0 is any */
    struct family types;
    struct arena arena;
    bool has_type;
    bool is_of_supertypes;
};

/*
 * Part of a step. False until the types that the options name are found, or if the request fails.
 */
bool selection_settle(struct selection *selection, uatap_request *request);

bool selection_has(const struct selection *selection, const struct child *child);
void selection_free(struct selection *selection);

#endif
