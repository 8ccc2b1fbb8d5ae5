"""The names of insulins, as patterns for text that `column.fold` has reduced."""

LONG_ACTING_NAMES = (
    "lantus|toujeo|a?basaglar|semglee|rezvoglar|glargine?|levemir|detemir|tresiba|degludec|awiqli|icodec"
    "|nph|insulatard|protaphane?|isophane?|insumanbasal"
)
