package tabular_test

import (
	"encoding/csv"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/souk-project/souk/internal/tabular"
	"github.com/souk-project/souk/internal/testenv"
)

var columns = []tabular.Column{{"id"}, {"full name", "name"}, {"note"}}

const clean = "a,Größe,\"x, y\"\nb,Café,\n"

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	return testenv.Must(e.NewEncoder().String(text))(t)
}

func cells(rows []tabular.Row) (all [][]string) {
	for _, row := range rows {
		all = append(all, row.Cells)
	}
	return all
}

func TestEveryWayOfSavingGivesTheSameRows(t *testing.T) {
	for name, file := range map[string]string{
		"clean":                     clean,
		"byte order mark":           "\uFEFF" + clean,
		"UTF-16":                    encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16, big end":           encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 without a mark":     encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-32":                    encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252":              encode(t, charmap.Windows1252, clean),
		"decomposed accents":        "a,Gro\u0308ße,\"x, y\"\nb,Cafe\u0301,",
		"Windows line ends":         strings.ReplaceAll(clean, "\n", "\r\n"),
		"old Mac line ends":         strings.ReplaceAll(clean, "\n", "\r"),
		"semicolons":                "a;Größe;x, y\nb;Café;\n",
		"tabs":                      "a\tGröße\tx, y\nb\tCafé\t\n",
		"a named separator":         "sep=;\na;Größe;x, y\nb;Café;\n",
		"blanks":                    " a , Größe , \"x, y\" \nb,\u00a0Café,  \n",
		"empty rows":                "\n,,\na,Größe,\"x, y\"\n  \n;;\nb,Café,\n\"\",\"\"\n",
		"padded rows":               "a,Größe,\"x, y\",,\nb,Café,,,\n",
		"a header":                  "ID,Full_Name,NOTE\n" + clean,
		"a title above the header":  "Staff list,,\n\nid,name,note\n" + clean,
		"a repeated header":         "id,name,note\na,Größe,\"x, y\"\nid,name,note\nb,Café,\n",
		"an unknown heading":        "id,name,remark\n" + clean,
		"other and further columns": "note;floor;id;name\nx, y;2;a;Größe\n;3;b;Café\n",
	} {
		t.Run(name, func(t *testing.T) {
			rows := testenv.Must(tabular.Read([]byte(file), columns))(t)
			testenv.Equal(t, "the cells", cells(rows), [][]string{{"a", "Größe", "x, y"}, {"b", "Café", ""}})
		})
	}
}

func TestAFaultNamesItsLineAndCause(t *testing.T) {
	for name, tt := range map[string]struct {
		file, want string
		rowsBefore int
	}{
		"a short row":              {"a,b,c\n\nd,e\n", "line 3: the row has 2 fields, but needs 3", 1},
		"a long row":               {"a,\"b\nb\",c\nd,e,f,g\n", "line 3: the row has 4 fields", 1},
		"an open quotation":        {"a,b,c\nd,\"e,f\ng,h,i", "line 2: a quotation mark is never closed", 1},
		"text after a quotation":   {"a,\"b\"b,c", "line 1: text follows", 0},
		"a workbook":               {"PK\x03\x04\x14\x00", "workbook", 0},
		"Shift JIS":                {encode(t, japanese.ShiftJIS, "a,b,c\nd,営業部,e"), "line 2: the encoding is neither", 0},
		"Cyrillic":                 {encode(t, charmap.Windows1251, "a,Отдел,c"), "line 1: the encoding is neither", 0},
		"DOS":                      {encode(t, charmap.CodePage850, "a,Büro,c"), "line 1: the encoding is neither", 0},
		"UTF-8 with a broken byte": {"a,Büro,c\nd,Caf\xe9,e", "line 1: the encoding is neither", 0},
		"binary data":              {"a,b,c\nd,\x01\x02,e", "line 2: it holds bytes", 0},
	} {
		t.Run(name, func(t *testing.T) {
			rows, err := tabular.Read([]byte(tt.file), columns)
			testenv.ErrorContains(t, err, tt.want)
			testenv.Equal(t, "the rows before the fault", len(rows), tt.rowsBefore)
		})
	}
}

func TestWhatACSVWriterWroteIsReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"x", "é", "部", `"`, ",", "\n", " "}
	for range 500 {
		var want [][]string
		for range 1 + random.IntN(4) {
			row := make([]string, len(columns))
			for i := range row {
				row[i] = "<" + pieces[random.IntN(len(pieces))] + pieces[random.IntN(len(pieces))] + ">"
			}
			want = append(want, row)
		}
		var file strings.Builder
		writer := csv.NewWriter(&file)
		writer.Comma = []rune(",;\t")[random.IntN(3)]
		testenv.Check(t, writer.WriteAll(want))
		rows, err := tabular.Read([]byte(file.String()), columns)
		if err != nil {
			t.Fatalf("%q: %v", &file, err)
		}
		testenv.Equal(t, file.String(), cells(rows), want)
	}
}

func FuzzReadGivesWholeRowsOrAnError(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("sep=\"\nnote\"id\n\"\"\xff"))
	f.Fuzz(func(t *testing.T, file []byte) {
		rows, err := tabular.Read(file, columns)
		if _, explained := errors.AsType[*tabular.Error](err); err != nil && !explained {
			t.Errorf("got the error %v, want an *Error", err)
		}
		for _, row := range rows {
			testenv.Equal(t, "the width", len(row.Cells), len(columns))
		}
	})
}
