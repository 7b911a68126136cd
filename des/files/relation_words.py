"""The words in which listings give a relation to the head, without accents, spaces or hyphens.

A path spells a relation from the head outwards: S is a spouse, C a child, P a parent and B a
sibling. So CS is a child's spouse. Where a word can mean several paths, the likeliest is first.
"""

# Paths, then the words for a man, for a woman, and for either.
ENGLISH_KIN = {
    "S": (
        "husband husbnd husb hus",
        "wife wif wfe wf cowife concubine",
        "spouse partner cospouse cohabitee cohabitant",
    ),
    "C": ("son", "daughter dau daur daug daugh daught dtr dghtr dr", "child children chd chld"),
    "P": ("father fathr ftr fthr dad", "mother mothr mtr mthr mum mom", "parent"),
    "B": ("brother brothr bro bthr", "sister sistr sis", "sibling"),
    "BC SBC": ("nephew neph nep", "niece neice nce nie", "nibling"),
    "PB PBS": ("uncle unc", "aunt aunty auntie", ""),
    "PBC": ("", "", "cousin cous csn"),
}
FOREIGN_KIN = {
    "S": (
        "mari epoux ehemann mann gatte marito esposo marido echtgenoot maritus",
        "femme epouse safemme ehefrau frau gattin weib eheweib moglie esposa mujer vrouw "
        "echtgenote huisvrouw uxor",
        "conjoint conjointe ehepartner coniuge consorte conyuge coniux conjux",
    ),
    "C": (
        "fils sohn figlio hijo zoon filius",
        "fille tochter figlia hija dochter filia",
        "enfant kind",
    ),
    "SC": (
        "stiefsohn figliastro hijastro stiefzoon privignus",
        "stieftochter figliastra hijastra stiefdochter privigna",
        "stiefkind",
    ),
    "CS": (
        "gendre schwiegersohn eidam genero yerno schoonzoon gener",
        "bru schwiegertochter nuora nuera schoondochter nurus",
        "",
    ),
    "CS SC": ("beaufils", "bellefille", ""),
    "P": ("pere vater padre vader pater", "mere mutter madre moeder mater", ""),
    "PS": (
        "stiefvater patrigno padrastro stiefvader vitricus",
        "stiefmutter matrigna madrastra stiefmoeder noverca",
        "",
    ),
    "SP": (
        "beaupere schwiegervater suocero suegro schoonvader socer",
        "bellemere schwiegermutter suocera suegra schoonmoeder socrus",
        "",
    ),
    "B": (
        "frere bruder fratello hermano broer broeder frater",
        "soeur schwester sorella hermana zus zuster soror",
        "",
    ),
    "BS SB SBS": (
        "beaufrere schwager cognato cunado zwager schoonbroer",
        "bellesoeur schwagerin schwaegerin cognata cunada schoonzus schoonzuster",
        "",
    ),
    "CC": (
        "petitfils enkel enkelsohn nieto kleinzoon",
        "petitefille enkelin enkeltochter nieta kleindochter",
        "petitenfant enkelkind kleinkind",
    ),
    "PP": (
        "grandpere grossvater nonno abuelo grootvader avus",
        "grandmere grossmutter nonna abuela grootmoeder avia",
        "",
    ),
    "BC SBC": ("neveu neffe sobrino", "nichte sobrina", ""),
    "CC BC": ("nepos", "neptis", "nipote"),
    "BC PBC": ("neef", "nicht", ""),
    "PB PBS": ("oncle onkel zio tio oom patruus avunculus", "tante zia tia amita matertera", ""),
    "PBC": ("vetter cugino primo consobrinus", "cousine kusine cugina prima consobrina", ""),
}
# Those whom no path describes.
OTHERS = {
    "head": "head hd householder self headofhousehold referenceperson hoh loneperson chef "
    "chefdemenage chefdefamille haushaltsvorstand vorstand hausvater capo capofamiglia "
    "capodifamiglia jefe jefa jefedehogar jefadehogar cabeza cabezadefamilia hoofd gezinshoofd "
    "caput paterfamilias",
    "other_kin": "relative relation reltiv rel kin kinsman kinswoman related inlaw verwandter "
    "verwandte pariente otropariente familielid consanguineus consanguinea",
    "servant": "servant servnt serv servt svt srv srvnt slave maid housemaid dairymaid nursemaid "
    "kitchenmaid manservant maidservant apprentice appren app housekeeper hsekpr governess gvrnss "
    "nurse cook butler footman groom coachman gardener assistant asstnt asst journeyman jnyman "
    "shopman labourer laborer labour employee domestic hiredman hiredhand hiredgirl farmhand "
    "domestique servante serviteur valet apprenti apprentie knecht magd dienstmagd dienstbote "
    "dienstmadchen diener geselle lehrling gesinde servo serva servitore garzone domestico "
    "domestica criado criada sirviente sirvienta dienstbode meid dienstmeid servus ancilla "
    "famulus famula",
    "lodger": "lodger lodgr ldg ldgr boarder boardr border brd bdr roomer tenant pensionnaire "
    "locataire inwohner inwohnerin einlieger untermieter kostganger schlafganger dozzinante "
    "pensionante inquilino inquilina huesped commensaal inquilinus",
    "visitor": "visitor visitr vistr vis guest visiteur visiteuse gast besucher ospite visitante "
    "bezoeker logee",
    "unrelated": "unrelated nonrelative nonrelated notrelated norelation notarelative nonkin "
    "friend companion housemate roommate flatmate groupmember orphan ward fosterchild fosterson "
    "fosterdaughter nursechild nrschd godson goddaughter godchild ami amie pflegekind pflegesohn "
    "pflegetochter estraneo nopariente pleegkind",
}
# Lodgers in a private household, and a sign of an institution or a ship where they are many.
INMATES = (
    "inmate patient patint prisoner prisnr convict pauper lunatic pupil soldier soldr crew seaman "
    "sailor mariner passenger mate institutionalinmate groupquarters nun monk insasse detenu"
)
# Understood, but they do not say whether the person is kin.
UNSTATED = "other otherspecify unknown dontknow notstated notknown missing illegible"
EMPTY = "uninhabited unoccupied empty vacant building uninhabitedhouse"
# These leave a relation as it is.
FILLERS = (
    "the a an s his her their my real own natural biological legitimate illegitimate adopted "
    "adoptive adopt half eldest elder oldest older youngest younger first second third 1st 2nd "
    "3rd twin infant married unmarried widowed other household family house by blood marriage in "
    "dependent non under 15 nec specify"
)
# Where a listing runs two words together, as in Wifmtr, the first is one of these.
OWNERS = "wife wif hus son dau bro sis ldg brd srv vis"

STATUSES = {
    "never_married": "s u un unmar unmd sing never neverinunion nevermarriedsingle "
    "singlenevermarried unmarriednevermarried celibataire ledig celibe nubile soltero soltera "
    "ongehuwd caelebs coelebs solutus soluta",
    "married": "m md marr marrd currentlymarried nowmarried remarried marriedspousepresent "
    "marriedspouseabsent marriedinunion marriedmonogamous marriedpolygamous monogamous polygamous "
    "marie mariee verheiratet coniugato coniugata sposato sposata casado casada gehuwd "
    "coniugatus conjugatus coniugata conjugata uxoratus",
    "cohabiting": "livingtogether livingwithpartner consensualunion inunion unionlibre",
    "widowed": "w wd wdr widr widw widowwidower widowerwidow widower veuf veuve verwitwet witwe "
    "witwer vedovo vedova viudo viuda weduwe weduwnaar viduus vidua",
    "divorced": "d div divorcee divorce geschieden divorziato divorziata divorciado divorciada "
    "gescheiden",
    "separated": "sep separe separee getrennt separato separata separado separada "
    "separateddivorced divorcedseparated separateddivorcedspouseabsent nolongerlivingtogether",
}
SEXES = {
    "M": "masculin masculino maschio maschile uomo varon mann mannelijk masculus",
    "F": "feminin femenino femmina femminile donna frau vrouw vrouwelijk femina",
}
