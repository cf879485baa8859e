#include "services/data_types.h"

#include "codec/dictionary.h"
#include "codec/scalar_text.h"
#include "codec/standard_types.h"
#include "services/type_tree.h"

/* Part 3, 8.49. */
enum structure_type { PLAIN, WITH_OPTIONAL_FIELDS, UNION, WITH_SUBTYPES, UNION_WITH_SUBTYPES };

enum { MAX_OPTIONAL_FIELDS = 32 };

static const struct browse_filter to_encodings = {.reference.number = NODE_HAS_ENCODING};
static const struct browse_filter to_data_type = {.reference.number = NODE_HAS_ENCODING,
                                                  .direction = BROWSE_INVERSE};
static const struct browse_filter to_description = {.reference.number = NODE_HAS_DESCRIPTION};
static const struct browse_filter to_parts = {.reference.number = NODE_HAS_COMPONENT};
static const struct browse_filter to_whole = {.reference.number = NODE_HAS_COMPONENT,
                                              .direction = BROWSE_INVERSE};

struct study {
    struct type_builder builder;
    struct inquiry *inquiry;
    const struct node_id *variable;
};

/* What a DataType node says of itself. */
struct portrait {
    struct node_id id;
    struct span name;
    bool is_abstract;
    uatap_value definition;
    struct node_id encoding;
};

static struct field learn_type(struct study *study, const struct node_id *id);

static struct arena *arena_of(struct study *study)
{
    return &study->builder.into->arena;
}

static struct node_id id_in(struct study *study, const uatap_value *record, const char *field)
{
    return id_of_value(uatap_value_field(record, field), &study->inquiry->drafts.arena);
}

static int64_t integer_in(const uatap_value *record, const char *field)
{
    const uatap_value *value = uatap_value_field(record, field);
    return value ? value->as.i64 : 0;
}

/* ---- Dictionaries (Part 5, Annex D) ---------------------------------------------------------- */

static const struct dictionary *load_dictionary(struct study *study, const struct node_id *id)
{
    struct catalog *known = study->builder.known;
    const struct catalog_key key = {.kind = KEY_DICTIONARY, .id = *id};
    struct catalog_entry *entry = catalog_find(known, key);
    if (entry || node_id_is_null(id))
        return entry ? entry->dictionary : NULL;
    size_t missing = study->inquiry->missing;
    uatap_value text = ask_attribute(study->inquiry, id, ATTRIBUTE_VALUE).value;
    if (study->inquiry->missing > missing || (entry = catalog_add(known, key)) == NULL)
        return NULL;
    entry->dictionary = dictionary_read(value_span(&text), *id, &known->arena);
    return entry->dictionary;
}

static struct span namespace_of(const struct study *study, const struct node_id *id)
{
    return namespaces_uri(&session_of(study->inquiry->request)->namespaces, id->namespace_index);
}

static const struct dictionary *find_dictionary(struct type_builder *builder, struct span uri)
{
    struct study *study = CONTAINER_OF(builder, struct study, builder);
    struct inquiry *inquiry = study->inquiry;
    const struct node_id all = standard_id(NODE_BINARY_DICTIONARIES);
    const struct child *child = ask_children(inquiry, &all, &to_parts);
    for (; child; child = next_child(inquiry, child)) {
        size_t missing = inquiry->missing;
        uatap_sample stated = ask_property(inquiry, &child->id, "NamespaceUri");
        if (inquiry->missing == missing &&
            span_equal(uri,
                       stated.status ? namespace_of(study, &child->id) : value_span(&stated.value)))
            return load_dictionary(study, &child->id);
    }
    return NULL;
}

/* An encoding leads to its entry. Where it does not, `name` is sought in the namespace's. */
static struct field look_up(struct study *study, const struct node_id *encoding,
                            const struct node_id *owner, struct span name)
{
    struct inquiry *inquiry = study->inquiry;
    size_t missing = inquiry->missing;
    struct node_id description = ask_neighbour(inquiry, encoding, &to_description);
    struct node_id home = ask_neighbour(inquiry, &description, &to_whole);
    if (!node_id_is_null(&description)) {
        uatap_value entry = ask_attribute(inquiry, &description, ATTRIBUTE_VALUE).value;
        name = value_span(&entry).size ? value_span(&entry) : name;
    }
    if (inquiry->missing > missing || !name.size)
        return unknown_type;
    return dictionary_type(&study->builder,
                           node_id_is_null(&home)
                               ? find_dictionary(&study->builder, namespace_of(study, owner))
                               : load_dictionary(study, &home),
                           name);
}

/* ---- Structures ------------------------------------------------------------------------------ */

/* Gives a shape its ids, and makes it known by them. */
static struct field announce(struct study *study, const struct portrait *portrait,
                             struct shape *shape)
{
    struct field type = structure_type(shape);
    shape->data_type = node_id_copy(arena_of(study), portrait->id);
    if (portrait->is_abstract)
        type.flags = 0;
    else
        shape->encoding = node_id_copy(arena_of(study), portrait->encoding);
    const struct catalog_key key = {.kind = KEY_ENCODING, .id = shape->encoding};
    const struct catalog_entry *entry = catalog_find(study->builder.known, key);
    if (!node_id_is_null(&key.id) && has_layout(shape) && !(entry && has_layout(entry->type.shape)))
        builder_note(&study->builder, key, type);
    return builder_note(&study->builder,
                        (struct catalog_key){.kind = KEY_DATA_TYPE, .id = portrait->id}, type);
}

/* A structure with the layout of another, or with none. */
static struct field borrow_layout(struct study *study, const struct portrait *portrait,
                                  const struct shape *model)
{
    struct field *none = NULL;
    struct shape *shape = builder_shape(&study->builder, portrait->name, 0, &none);
    if (!shape)
        return unknown_type;
    if (has_layout(model)) {
        shape->fields = model->fields;
        shape->count = model->count;
        shape->kind = model->kind;
        shape->mask_size = model->mask_size;
    }
    return announce(study, portrait, shape);
}

static bool is_defined_as(const uatap_value *definition, const char *kind)
{
    return definition->type == UATAP_STRUCTURE &&
           strcmp(uatap_value_type_name(definition), kind) == 0;
}

/* A definition should repeat the fields of its base type, but some servers leave them out. */
static void gather_fields(struct study *study, const uatap_value *definition, struct buffer *out)
{
    struct node_id base = id_in(study, definition, "BaseDataType");
    if (base.namespace_index && builder_enter(&study->builder)) {
        uatap_value above = ask_attribute(study->inquiry, &base, ATTRIBUTE_DEFINITION).value;
        if (is_defined_as(&above, "StructureDefinition"))
            gather_fields(study, &above, out);
        study->builder.depth--;
    }
    const uatap_value *own = uatap_value_field(definition, "Fields");
    const uatap_value *first = uatap_value_at(own, 0, NULL);
    if (out->size && first &&
        span_equal(value_span(uatap_value_field(first, "Name")),
                   value_span(uatap_value_field(BUFFER_ITEMS(out, uatap_value), "Name"))))
        out->size = 0;
    for (size_t i = 0; i < uatap_value_count(own) && BUFFER_COUNT(out, uatap_value) <= MAX_FIELDS;
         i++)
        append_bytes(out, uatap_value_at(own, i, NULL), sizeof(uatap_value));
}

/* Part 6, 5.2.6 to 5.2.8. Where subtypes are allowed, the value must say its type. */
static struct field learn_field(struct study *study, const uatap_value *description, int64_t kind)
{
    struct node_id id = id_in(study, description, "DataType");
    struct field type = learn_type(study, &id);
    if (kind >= WITH_SUBTYPES && integer_in(description, "IsOptional")) {
        type.flags = 0;
        if (type.type != UATAP_STRUCTURE)
            type = (struct field){.type = UATAP_VARIANT};
    }
    return builder_field(&study->builder, value_span(uatap_value_field(description, "Name")), type,
                         integer_in(description, "ValueRank"));
}

static struct field build_structure(struct study *study, const struct portrait *portrait,
                                    const uatap_value *descriptions, size_t count)
{
    int64_t kind = integer_in(&portrait->definition, "StructureType");
    bool is_union = kind == UNION || kind == UNION_WITH_SUBTYPES;
    unsigned optional = 0;
    for (size_t i = 0; i < count && kind <= WITH_OPTIONAL_FIELDS; i++)
        optional += integer_in(&descriptions[i], "IsOptional") != 0;
    struct field *fields = NULL;
    struct shape *shape =
        optional <= MAX_OPTIONAL_FIELDS && kind >= PLAIN && kind <= UNION_WITH_SUBTYPES
            ? builder_shape(&study->builder, portrait->name, count, &fields)
            : NULL;
    if (!shape)
        return borrow_layout(study, portrait, NULL);
    shape->kind = is_union ? SHAPE_UNION : SHAPE_STRUCTURE;
    shape->mask_size = is_union || optional || kind == WITH_OPTIONAL_FIELDS ? 4 : 0;
    const struct field type = announce(study, portrait, shape);
    for (uint32_t i = 0, bit = 1; i < count; i++) {
        fields[i] = learn_field(study, &descriptions[i], kind);
        if (is_union) {
            fields[i].selector = i + 1;
        } else if (optional && integer_in(&descriptions[i], "IsOptional")) {
            fields[i].selector = bit;
            bit <<= 1;
        }
    }
    return type;
}

static struct field define_structure(struct study *study, const struct portrait *portrait)
{
    struct buffer all = buffer_on(arena_of(study)->allocator);
    gather_fields(study, &portrait->definition, &all);
    arena_of(study)->failed |= all.failed;
    struct field type = build_structure(study, portrait, BUFFER_ITEMS(&all, uatap_value),
                                        BUFFER_COUNT(&all, uatap_value));
    buffer_free(&all);
    return type;
}

/* ---- Other types ----------------------------------------------------------------------------- */

/* Its names are in EnumFields, in EnumValues, or in EnumStrings that count from 0. */
static struct field define_enumeration(struct study *study, const struct portrait *portrait)
{
    const uatap_value *defined = uatap_value_field(&portrait->definition, "Fields");
    uatap_value list = defined ? *defined : (uatap_value){0};
    if (!uatap_value_count(&list))
        list = ask_property(study->inquiry, &portrait->id, "EnumValues").value;
    if (!uatap_value_count(&list))
        list = ask_property(study->inquiry, &portrait->id, "EnumStrings").value;
    size_t count = array_body_of(&list) ? uatap_value_count(&list) : 0;
    struct field *fields = NULL;
    struct shape *shape = builder_shape(&study->builder, portrait->name, count, &fields);
    if (shape)
        shape->kind = SHAPE_ENUMERATION;
    for (uint32_t i = 0; shape && i < count; i++) {
        uatap_value scratch;
        const uatap_value *item = uatap_value_at(&list, i, &scratch);
        bool is_text = item->type != UATAP_STRUCTURE;
        struct span name = value_span(is_text ? item : uatap_value_field(item, "Name"));
        name = name.size ? name : value_span(uatap_value_field(item, "DisplayName"));
        fields[i].name = arena_copy(arena_of(study), name);
        fields[i].selector = is_text ? i : (uint32_t)integer_in(item, "Value");
    }
    return (struct field){.type = UATAP_INT32, .shape = shape};
}

/* The nearest of its supertypes that every client knows. */
static struct field find_root(struct study *study, struct node_id id, bool *is_enumeration)
{
    struct field root = unknown_type;
    for (int i = 0; i < MAX_TYPE_DEPTH && !node_id_is_null(&id) && !standard_type(&id, &root); i++)
        id = ask_neighbour(study->inquiry, &id, &to_supertype);
    *is_enumeration = standard_number(&id) == NODE_ENUMERATION;
    return root;
}

static struct field derive_type(struct study *study, const struct portrait *portrait)
{
    size_t missing = study->inquiry->missing;
    bool is_enumeration = false;
    struct field root = find_root(study, portrait->id, &is_enumeration);
    bool is_known = root.shape != unknown_type.shape;
    if (study->inquiry->missing > missing)
        return unknown_type;
    bool has_names = is_defined_as(&portrait->definition, "EnumDefinition");
    if (is_enumeration || (has_names && !is_known))
        return define_enumeration(study, portrait);
    if (root.type != UATAP_STRUCTURE)
        return root;
    struct field entry = portrait->is_abstract || has_names
                             ? unknown_type
                             : look_up(study, &portrait->encoding, &portrait->id, portrait->name);
    if (entry.type != UATAP_STRUCTURE || (!is_known && !has_layout(entry.shape)))
        return entry;
    return borrow_layout(study, portrait, has_layout(entry.shape) ? entry.shape : root.shape);
}

/* The reference is trusted over the definition, in which servers have given wrong ids. */
static struct portrait portray(struct study *study, const struct node_id *id)
{
    struct inquiry *inquiry = study->inquiry;
    uatap_value name = ask_attribute(inquiry, id, ATTRIBUTE_BROWSE_NAME).value;
    uatap_value is_abstract = ask_attribute(inquiry, id, ATTRIBUTE_IS_ABSTRACT).value;
    struct portrait portrait = {
        .id = *id,
        .name = parse_qualified_name(value_span(&name)).name,
        .is_abstract = uatap_value_number(&is_abstract) == 1,
        .definition = ask_attribute(inquiry, id, ATTRIBUTE_DEFINITION).value,
    };
    portrait.encoding = id_in(study, &portrait.definition, "DefaultEncodingId");
    const struct child *child = ask_children(inquiry, id, &to_encodings);
    for (; child; child = next_child(inquiry, child)) {
        if (span_is(child->name.name, "Default Binary") ||
            span_is(child->name.name, "DefaultBinary"))
            portrait.encoding = child->id;
    }
    return portrait;
}

static struct field learn_type(struct study *study, const struct node_id *id)
{
    const struct catalog_key key = {.kind = KEY_DATA_TYPE, .id = *id};
    struct field type = unknown_type;
    if (node_id_is_null(id) || standard_type(id, &type) ||
        builder_recall(&study->builder, key, &type) || !builder_enter(&study->builder))
        return type;
    size_t missing = study->inquiry->missing;
    const struct portrait portrait = portray(study, id);
    if (study->inquiry->missing > missing)
        ask_children(study->inquiry, id, &to_supertype);
    else if (is_defined_as(&portrait.definition, "StructureDefinition"))
        type = define_structure(study, &portrait);
    else
        type = derive_type(study, &portrait);
    study->builder.depth--;
    return builder_note(&study->builder, key, type);
}

/* ---- Encodings ------------------------------------------------------------------------------- */

static struct field by_reference(struct study *study, const struct node_id *encoding)
{
    struct node_id data_type = ask_neighbour(study->inquiry, encoding, &to_data_type);
    return learn_type(study, &data_type);
}

static struct field by_description(struct study *study, const struct node_id *encoding)
{
    return look_up(study, encoding, encoding, NO_SPAN);
}

/* Where an encoding is no node, only the definitions that name it tell what it is. */
static struct field by_variable(struct study *study, const struct node_id *encoding)
{
    struct inquiry *inquiry = study->inquiry;
    struct field type = unknown_type;
    if (!study->variable)
        return type;
    uatap_value stated = ask_attribute(inquiry, study->variable, ATTRIBUTE_DATA_TYPE).value;
    struct node_id root = id_of_value(&stated, &inquiry->drafts.arena);
    struct family family = {0};
    if (root.namespace_index)
        ask_family(inquiry, &root, &family);
    for (size_t i = 0; i < family_size(&family); i++)
        learn_type(study, &family_at(&family, i)->id);
    family_free(&family);
    builder_recall(&study->builder, (struct catalog_key){.kind = KEY_ENCODING, .id = *encoding},
                   &type);
    return type;
}

/* The third way is for servers that send the id of the data type itself. */
static struct field learn_encoding(struct study *study, const struct node_id *id)
{
    static struct field (*const ways[])(struct study *, const struct node_id *) = {
        by_reference, by_description, learn_type, by_variable};
    const struct catalog_key key = {.kind = KEY_ENCODING, .id = *id};
    struct field type = unknown_type;
    if (builder_recall(&study->builder, key, &type))
        return type;
    size_t missing = study->inquiry->missing;
    for (size_t i = 0; i < COUNT_OF(ways) && !has_layout(type.shape); i++) {
        if (study->inquiry->missing == missing && !study->builder.met_draft)
            type = ways[i](study, id);
    }
    return builder_note(&study->builder, key, type);
}

/* A type is drafted first, so that the client's catalog never holds one with holes. */
static struct field learn(struct inquiry *inquiry, const struct node_id *id,
                          const struct node_id *variable,
                          struct field (*way)(struct study *, const struct node_id *))
{
    struct catalog *known = &inquiry->request->services->types.catalog;
    const struct study fresh = {.builder = {.known = known,
                                            .into = known,
                                            .attempt = ++inquiry->attempts,
                                            .find_dictionary = find_dictionary},
                                .inquiry = inquiry,
                                .variable = variable};
    struct study study = fresh;
    size_t missing = inquiry->missing;
    study.builder.into = &inquiry->drafts;
    way(&study, id);
    if (study.builder.met_draft)
        inquiry_postpone(inquiry);
    if (inquiry->missing > missing || inquiry->drafts.arena.failed || inquiry->arena.failed)
        return unknown_type;
    study = fresh;
    struct field type = way(&study, id);
    known->arena.failed |= inquiry->drafts.arena.failed || inquiry->arena.failed;
    return known->arena.failed ? unknown_type : type;
}

struct field ask_data_type(struct inquiry *inquiry, const struct node_id *data_type)
{
    return learn(inquiry, data_type, NULL, learn_type);
}

const struct shape *ask_encoding(struct inquiry *inquiry, const struct node_id *encoding,
                                 const struct node_id *variable)
{
    const struct shape *shape = learn(inquiry, encoding, variable, learn_encoding).shape;
    return has_layout(shape) ? shape : NULL;
}
