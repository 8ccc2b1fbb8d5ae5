"""What tables call meals, doses and kinds of row, in several languages. The patterns are for folded text."""

GLUCOSE = "glu[ckz]|gl[yi][ck][ae]e?m|blutzucker|bloodsugar|bloedsuiker|blods[ou][ck]ker|verensokeri|血糖|глюкоз|сахар"
CARBS = (
    "carb(?!on)|^(meal|total)?(cho|ch|kh|hc)(in|input|intake)?(g|gr|grams?|gramm)?$|kohlenhydr|koolhydr|k[ou]lhydr|"
    "karbo|glucides|hidratos|hiilihydr|weglowod|sacharid|szenhidr|углевод|碳水|炭水化物|糖質"
)
BOLUS = "bolus|^bolo|болюс|大剂量|ボーラス"
INSULIN = "ins[uz]+lii?n|inzulin|инсулин|胰岛素|インスリン"
RAPID = (
    "rapid|fast(?!ing)|short|schnell|kurz|snel|kortwerk|snabb|hurtig|humalog|novolog|fiasp|apidra|lyumjev|admelog|"
    "aspart|lispro|glulisin|regular|(novolin|humulin|gansulin|scilin)r|коротк|速效"
)
LONG = (
    "long(act|ins|dur)|insulin[ae]?long|slow|^lent[ae]|(ins[a-z]*|action|accion)lent[ae]|prolong|lang(wirk|werk|zeit|verk|tid)|"
    "verzoger|lantus|levemir|tresiba|toujeo|basaglar|abasaglar|semglee|glari?gin|detemir|degludec|nph|isophan|"
    "insulatard|protaphan|(novolin|humulin)n|длинн|продлен|长效"
)
PREMIXED = r"mix|ryzodeg|7030|7525|5050|3070|\d0r|m30|预混"
BASAL = "ba[sz]aa?l|базал|基础|基礎"
AUTOMATIC = "auto(?!r)|smb(?!g)|microbolus|closedloop"
CORRECTION = "corr?e[cgz]|korr?e[kg]|коррек"
FOOD = "food|meal|mahlzeit|essen|repas|comida|pasto|maaltijd|maltid|refeic|aliment|ateria|posi[lł]ek|еда|饮食|进食|食事"
EXERCISE = "exerci|workout|sport|training|activit|aktivit|actividad|attivita|ejercicio|bewegung|运动|運動"

# Kinds of row.
SENSOR_ROW = (
    "egv|cgms?|fgm|sgv|cbg|sensor(glucose|reading)?|histor(ic|y|ical|ique|ico|isch)(glucose)?|timeseries|stream|verlauf|"
    "automati(c|sch|que|co)|capteur"
)
SCAN_ROW = ".*(scan|escane|skann|directread).*"
METER_ROW = (
    ".*([ck]alibr|finger|meter|strip|streifen|manu[ae]l|[ck]apill?a|bloodsample|blutig|messgerat|lecteur|指尖).*|"
    "smbg|mbg|bgm|blood"
)
OTHER_ROW = ".*(alert|alarm|keton).*"
NOTHING = "|0|00|no|none|na|nan|null|false|nein|non|fasting|nofood.*|nomeal"
