#ifndef UATAP_TESTS_LIMITS_RIG_H
#define UATAP_TESTS_LIMITS_RIG_H

#include "limits/cap.h"
#include "support/scene.h"

/* A tank_rig whose client runs under the caps. */
static inline struct rig *capped_rig(size_t megabytes)
{
    struct rig *rig = tank_rig();
    set_caps(megabytes);
    rig->link.host.reallocate = capped_reallocate;
    return rig;
}

#endif
