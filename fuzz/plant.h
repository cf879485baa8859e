/* The parts of the scripted peer's address space that the scenes use. */
#ifndef UATAP_FUZZ_PLANT_H
#define UATAP_FUZZ_PLANT_H

#include "peer/peer.h"

/* /Tank/Level and /Count, which change; /Tank/Pump, /Text and /Variants; and an alarm. */
void plant_values(struct peer *peer);

/* Values of types with definitions and in dictionaries, and the method Move of /Tank. */
void plant_types(struct peer *peer);

#endif
