/* From a subscription's notifications to samples (Part 4, 7.25). */
#include "services/event_tracker.h"

void yield_notifications(struct subscription *subscription, struct reader *in)
{
    uatap_batch *batch = subscription_open_batch(subscription);
    uatap_status change = UATAP_GOOD;
    for (uint32_t count = read_count(in, 3); batch && count; count--) {
        struct extension_object object = read_extension_object(in);
        struct reader body = reader_within(in, object.body);
        uint32_t type = object.encoding == BODY_BINARY ? standard_number(&object.type) : 0;
        if (type == ENCODING_DATA_CHANGE_NOTIFICATION)
            take_data_changes(subscription, &body, batch);
        else if (type == ENCODING_EVENT_NOTIFICATION_LIST && subscription->tracker)
            read_event_notifications(subscription->tracker, &body, batch);
        else if (type == ENCODING_STATUS_CHANGE_NOTIFICATION)
            change = UATAP_CODE(read_u32(&body));
        else if (object.body.size)
            reader_fail(&body, UATAP_BAD_DECODING_ERROR);
        if (body.status)
            owe_gaps(subscription, false, "a message of the server could not be decoded");
    }
    subscription_gather(subscription, batch);
    if (UATAP_IS_BAD(change))
        subscription_lose(subscription, change, "the server has ended the subscription");
}
