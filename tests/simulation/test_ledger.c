/* The simulation proves nothing unless its ledger can say no. */
#include "simulation/ledger.h"
#include "support/test.h"

/*
 * The server produced a, b, c, d and e at the times 1, 2, 2, 2 and 5, where d equals b, and faults
 * explain a loss from 1 to 4. x is a value that it never had. Capitals are backfilled.
 */
static const struct {
    const char *stored;
    struct period gap;
    enum verdict verdict;
} records[] = {
    {"abcde", {0, 0}, VERDICT_KEPT},
    {"aeBCD", {0, 0}, VERDICT_KEPT},
    {"ae", {1, 4}, VERDICT_KEPT},
    {"abe", {2, 2}, VERDICT_KEPT},
    {"abde", {0, 0}, VERDICT_DROPPED},
    {"abce", {0, 0}, VERDICT_DROPPED},
    {"ae", {3, 4}, VERDICT_DROPPED},
    {"", {0, 0}, VERDICT_DROPPED},
    {"abccde", {0, 0}, VERDICT_DOUBLED},
    {"abcdeB", {1, 4}, VERDICT_DOUBLED},
    {"abcxde", {1, 4}, VERDICT_INVENTED},
    {"acbde", {0, 0}, VERDICT_DISORDERED},
    {"abcd", {1, 5}, VERDICT_WITHHELD},
    {"ae", {1, 5}, VERDICT_NEEDLESS_GAP},
    {"abcde", {7, 8}, VERDICT_NEEDLESS_GAP},
    {"abcde", {3, 2}, VERDICT_NEEDLESS_GAP},
};

static struct fact fact_of(int letter)
{
    static const struct fact facts[] = {{1, 10, 0}, {2, 20, 0}, {2, 30, 0}, {2, 20, 0}, {5, 40, 0}};
    return letter == 'x' ? (struct fact){2, 25, 0} : facts[letter - 'a'];
}

TEST_EACH(only_a_record_that_keeps_the_promise_passes, sizeof records / sizeof *records)
{
    struct tag_ledger *ledger = tag_ledger_new();
    for (int letter = 'a'; letter <= 'e'; letter++)
        tag_ledger_produce(ledger, fact_of(letter), DUTY_ACCOUNTED);
    tag_ledger_demand_latest(ledger);
    tag_ledger_excuse(ledger, (struct period){1, 4});
    for (const char *letter = records[_i].stored; *letter; letter++)
        tag_ledger_store(ledger, fact_of(*letter | ('a' - 'A')), *letter < 'a');
    if (records[_i].gap.to)
        tag_ledger_store_gap(ledger, records[_i].gap);
    struct ledger_totals totals = {0};
    ck_assert_str_eq(verdict_text(tag_ledger_judge(ledger, &totals).verdict),
                     verdict_text(records[_i].verdict));
    tag_ledger_free(ledger);
}

/*
 * Of b, c and d, which share a time, c is not stored. Only the first case has an excuse for that.
 */
TEST_EACH(only_a_gap_of_no_length_over_equal_facts_spares_a_demanded_one, 4)
{
    struct tag_ledger *ledger = tag_ledger_new();
    for (const char *letter = _i == 1 ? "bc" : "bcd"; *letter; letter++)
        tag_ledger_produce(ledger, fact_of(*letter), DUTY_ACCOUNTED);
    tag_ledger_excuse(ledger, (struct period){1, 4});
    tag_ledger_store(ledger, fact_of('b'), false);
    tag_ledger_store_gap(ledger, (struct period){2, _i == 2 ? 3 : 2});
    tag_ledger_demand_all(ledger, _i != 3);
    struct ledger_totals totals = {0};
    ck_assert_int_eq(tag_ledger_judge(ledger, &totals).verdict,
                     _i ? VERDICT_WITHHELD : VERDICT_KEPT);
    tag_ledger_free(ledger);
}
