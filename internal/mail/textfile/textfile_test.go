package textfile_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/mail/textfile"
	"github.com/souk-project/souk/internal/testenv"
)

var texts = []*gen.MailText{
	{Name: "frame", Body: "Grüß Gott {Name},\n\n{Body}"},
	{Name: "user_created", Subject: "Schön, dass Sie da sind", Body: "== Zugang ==\n\\== so\n{UserID}"},
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	clean := textfile.Format(texts)
	for name, saved := range map[string]string{
		"as exported":          clean,
		"with a BOM":           "\uFEFF" + clean,
		"with CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"with trailing blanks": "\n" + strings.ReplaceAll(clean, "\n", " \t\n") + "\n\n",
		"in UTF-16":            testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean))(t),
	} {
		testenv.Equal(t, "the file "+name, testenv.Must(textfile.Parse([]byte(saved)))(t), texts)
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	for content, cause := range map[string]string{
		testenv.Must(charmap.Windows1252.NewEncoder().String(textfile.Format(texts)))(t): "line 2 is not in UTF-8",
		"\nHello\n== frame\n{Body}": "line 2 comes before",
		"\n":                        "no mail text",
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(textfile.Parse([]byte(content))), cause)
	}
}
