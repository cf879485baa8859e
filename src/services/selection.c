#include "services/selection.h"

/* The usual ones need no search. Part 6, A.3. */
static uint32_t standard_reference(const char *name)
{
    static const struct {
        const char *name;
        uint32_t id;
    } usual[] = {
        {"References", NODE_REFERENCES},
        {"HierarchicalReferences", NODE_HIERARCHICAL_REFERENCES},
        {"HasTypeDefinition", NODE_HAS_TYPE_DEFINITION},
        {"HasSubtype", NODE_HAS_SUBTYPE},
        {"HasProperty", NODE_HAS_PROPERTY},
        {"HasComponent", NODE_HAS_COMPONENT},
    };
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        if (strcmp(name, usual[i].name) == 0)
            return usual[i].id;
    }
    return 0;
}

static uatap_status find_reference(struct selection *selection, uatap_request *request,
                                   uatap_error *error)
{
    static const uint32_t roots[] = {NODE_REFERENCES, 0};
    const char *name = option_text(&request->options, "reference");
    struct node_id id = standard_id(standard_reference(name));
    uatap_status status = id.number ? UATAP_GOOD : find_type(request, name, roots, &id, error);
    if (!status)
        selection->filter.reference = node_id_copy(&selection->arena, id);
    return status;
}

static uatap_status find_types(struct selection *selection, uatap_request *request,
                               uatap_error *error)
{
    static const uint32_t roots[] = {NODE_BASE_OBJECT_TYPE, NODE_BASE_VARIABLE_TYPE, 0};
    struct node_id id;
    uatap_status status =
        find_type(request, option_text(&request->options, "type"), roots, &id, error);
    if (status)
        return status;
    id = node_id_copy(&selection->arena, id);
    family_free(&selection->types);
    ask_family(request->inquiry, &id, &selection->types);
    struct relative *types = BUFFER_ITEMS(&selection->types.members, struct relative);
    for (size_t i = 0; !request->inquiry->missing && i < family_size(&selection->types); i++)
        types[i] = (struct relative){.id = node_id_copy(&selection->arena, types[i].id)};
    return inquiry_outcome(request->inquiry, UATAP_GOOD, error);
}

bool selection_settle(struct selection *selection, uatap_request *request)
{
    const struct options *options = &request->options;
    uatap_error error;
    selection->arena.allocator = allocator_of(request);
    selection->filter.direction = option_choice(options, "direction");
    /* The choices are in the order of the classes' bits. */
    selection->class_mask = option_choices(options, "class");
    selection->has_type = option_text(options, "type")[0] != '\0';
    selection->is_of_supertypes = option_is_on(options, "supertypes");
    uatap_status status = find_reference(selection, request, &error);
    if (!status && selection->has_type)
        status = find_types(selection, request, &error);
    if (selection->arena.failed)
        status = fail_no_memory(&error);
    if (UATAP_IS_BAD(status))
        request_fail_for(request, &error);
    if (!status)
        inquiry_free(request);
    return !status;
}

bool selection_has(const struct selection *selection, const struct child *child)
{
    return (!selection->class_mask || (selection->class_mask & child->node_class)) &&
           (!selection->has_type || family_has(&selection->types, &child->type_definition));
}

void selection_free(struct selection *selection)
{
    family_free(&selection->types);
    arena_free(&selection->arena);
}
