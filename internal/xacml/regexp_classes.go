package xacml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type span struct{ low, high rune }

// runeSet is a class of characters. Its spans may overlap and come in any order.
type runeSet []span

func runesOf(tables ...*unicode.RangeTable) (set runeSet) {
	add := func(low, high, stride rune) {
		if stride == 1 {
			set = append(set, span{low, high})
			return
		}
		for c := low; c <= high; c += stride {
			set = append(set, span{c, c})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride)) //nolint:gosec // They are code points.
		}
	}
	return set
}

func (s runeSet) isSingle() bool { return len(s) == 1 && s[0].low == s[0].high }

// complement returns the other characters, in order. It sorts s.
func (s runeSet) complement() (others runeSet) {
	slices.SortFunc(s, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	next := rune(0)
	for _, r := range s {
		if r.low > next {
			others = append(others, span{next, r.low - 1})
		}
		next = max(next, r.high+1)
	}
	if next <= unicode.MaxRune {
		others = append(others, span{next, unicode.MaxRune})
	}
	return others
}

func (s runeSet) merged() runeSet { return s.complement().complement() }

func (s runeSet) writeTo(out *strings.Builder) {
	if len(s) == 0 {
		out.WriteString(`[^\x00-\x{10FFFF}]`)
		return
	}
	out.WriteByte('[')
	for _, r := range s.merged() {
		fmt.Fprintf(out, `\x{%X}-\x{%X}`, r.low, r.high)
	}
	out.WriteByte(']')
}

// The characters of XML names.
var (
	nameStarts = runeSet{
		{':', ':'},
		{'A', 'Z'},
		{'_', '_'},
		{'a', 'z'},
		{0xC0, 0xD6},
		{0xD8, 0xF6},
		{0xF8, 0x2FF},
		{0x370, 0x37D},
		{0x37F, 0x1FFF},
		{0x200C, 0x200D},
		{0x2070, 0x218F},
		{0x2C00, 0x2FEF},
		{0x3001, 0xD7FF},
		{0xF900, 0xFDCF},
		{0xFDF0, 0xFFFD},
		{0x10000, 0xEFFFF},
	}
	nameContinuations = runeSet{{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}
)

// blockNamed returns the characters of a block such as IsGreek, or nil.
func blockNamed(name string) (set runeSet) {
	for entry := range strings.FieldsSeq(blocks) {
		if block, bounds, _ := strings.Cut(entry, "="); "Is"+block == name {
			var r span
			if _, err := fmt.Sscanf(bounds, "%X-%X", &r.low, &r.high); err == nil {
				set = append(set, r)
			}
		}
	}
	return set
}

// blocks are the Unicode blocks that XML Schema 1.0 names.
const blocks = `
BasicLatin=0-7F Latin-1Supplement=80-FF LatinExtended-A=100-17F LatinExtended-B=180-24F IPAExtensions=250-2AF
SpacingModifierLetters=2B0-2FF CombiningDiacriticalMarks=300-36F Greek=370-3FF Cyrillic=400-4FF Armenian=530-58F Hebrew=590-5FF
Arabic=600-6FF Syriac=700-74F Thaana=780-7BF Devanagari=900-97F Bengali=980-9FF Gurmukhi=A00-A7F Gujarati=A80-AFF Oriya=B00-B7F
Tamil=B80-BFF Telugu=C00-C7F Kannada=C80-CFF Malayalam=D00-D7F Sinhala=D80-DFF Thai=E00-E7F Lao=E80-EFF Tibetan=F00-FFF
Myanmar=1000-109F Georgian=10A0-10FF HangulJamo=1100-11FF Ethiopic=1200-137F Cherokee=13A0-13FF
UnifiedCanadianAboriginalSyllabics=1400-167F Ogham=1680-169F Runic=16A0-16FF Khmer=1780-17FF Mongolian=1800-18AF
LatinExtendedAdditional=1E00-1EFF GreekExtended=1F00-1FFF GeneralPunctuation=2000-206F SuperscriptsandSubscripts=2070-209F
CurrencySymbols=20A0-20CF CombiningMarksforSymbols=20D0-20FF LetterlikeSymbols=2100-214F NumberForms=2150-218F Arrows=2190-21FF
MathematicalOperators=2200-22FF MiscellaneousTechnical=2300-23FF ControlPictures=2400-243F OpticalCharacterRecognition=2440-245F
EnclosedAlphanumerics=2460-24FF BoxDrawing=2500-257F BlockElements=2580-259F GeometricShapes=25A0-25FF
MiscellaneousSymbols=2600-26FF Dingbats=2700-27BF BraillePatterns=2800-28FF CJKRadicalsSupplement=2E80-2EFF
KangxiRadicals=2F00-2FDF IdeographicDescriptionCharacters=2FF0-2FFF CJKSymbolsandPunctuation=3000-303F Hiragana=3040-309F
Katakana=30A0-30FF Bopomofo=3100-312F HangulCompatibilityJamo=3130-318F Kanbun=3190-319F BopomofoExtended=31A0-31BF
EnclosedCJKLettersandMonths=3200-32FF CJKCompatibility=3300-33FF CJKUnifiedIdeographsExtensionA=3400-4DB5
CJKUnifiedIdeographs=4E00-9FFF YiSyllables=A000-A48F YiRadicals=A490-A4CF HangulSyllables=AC00-D7A3 PrivateUse=E000-F8FF
CJKCompatibilityIdeographs=F900-FAFF AlphabeticPresentationForms=FB00-FB4F ArabicPresentationForms-A=FB50-FDFF
CombiningHalfMarks=FE20-FE2F CJKCompatibilityForms=FE30-FE4F SmallFormVariants=FE50-FE6F ArabicPresentationForms-B=FE70-FEFE
Specials=FEFF-FEFF HalfwidthandFullwidthForms=FF00-FFEF Specials=FFF0-FFFD OldItalic=10300-1032F Gothic=10330-1034F
Deseret=10400-1044F ByzantineMusicalSymbols=1D000-1D0FF MusicalSymbols=1D100-1D1FF MathematicalAlphanumericSymbols=1D400-1D7FF
CJKUnifiedIdeographsExtensionB=20000-2A6D6 CJKCompatibilityIdeographsSupplement=2F800-2FA1F Tags=E0000-E007F
PrivateUse=F0000-FFFFD PrivateUse=100000-10FFFD`
