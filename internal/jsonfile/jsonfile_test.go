package jsonfile_test

import (
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/souk-project/souk/internal/jsonfile"
	"github.com/souk-project/souk/internal/testenv"
)

type rule struct {
	Name     string `json:"name,omitzero"`
	Priority int    `json:"priority"`
	Optional bool   `json:"optional"`
}

func TestNumbersAndBooleansMayBeSpelledInAnyClearWay(t *testing.T) {
	for _, object := range []string{
		`{"name": "12", "priority": 1200, "optional": true}`,
		`{"name": "12", "priority": "1200", "optional": "true"}`,
		`{"name": "12", "Priority": 1200.0, "optional": "TRUE"}`,
		`{"name": "12", "priority": " 1.2e3 ", "optional": true}`,
	} {
		testenv.Equal(t, object, testenv.Must(jsonfile.Decode[rule]([]byte(object)))(t), rule{"12", 1200, true})
	}
}

func TestWhatIsUnclearIsRefused(t *testing.T) {
	for object, want := range map[string]string{
		`{"priority": 1200.5}`: `"priority" must be a whole number`,
		`{"priority": 1e300}`:  `"priority" must be a whole number`,
		`{"priority": "NaN"}`:  `"priority" must be a whole number`,
		`{"priority": ""}`:     `"priority" must be a whole number`,
		`{"optional": "no"}`:   `"optional" must be true or false`,
		`{"name": 12}`:         `"name" must be a text in quotes`,
		`{"rank": 1}`:          `"rank" is not a field here; the fields are name, priority, optional`,
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(jsonfile.Decode[rule]([]byte(object))), want)
	}
}

func TestWideEncodingsNeedNoMark(t *testing.T) {
	const text = `{"name": "Büro"}`
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		file := testenv.Must(e.NewEncoder().Bytes([]byte(text)))(t)
		testenv.Equal(t, "the text", string(testenv.Must(jsonfile.ToUTF8(file))(t)), text)
	}
}
