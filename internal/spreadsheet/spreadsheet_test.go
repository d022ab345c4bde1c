package spreadsheet_test

import (
	"io"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/spreadsheet"
)

func TestFormulasStayTextAndNumbersStayNumbers(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+49 89": "'+49 89", "@SUM(A1)": "'@SUM(A1)", "-1+1": "'-1+1", "\t=1": "'\t=1", "＝1": "'＝1",
		"-12.50": "-12.50", "a=b": "a=b", "": "", `a,"b"`: `"a,""b"""`,
	} {
		var out strings.Builder
		w := spreadsheet.NewWriter(&out)
		w.Row("first", cell)
		if err := w.Flush(); err != nil || out.String() != "first,"+want+"\r\n" {
			t.Errorf("cell %q gave %q, %v; want %q", cell, out.String(), err, want)
		}
	}
}

func TestFlushReportsAFailedWrite(t *testing.T) {
	reader, closed := io.Pipe()
	_ = reader.Close()
	w := spreadsheet.NewWriter(closed)
	w.Row(strings.Repeat("x", 10_000))
	if w.Flush() == nil {
		t.Error("Flush hid the error")
	}
}
