package userfile_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/userfile"
)

func FuzzAUserFileIsRefusedOrGivesStorableText(f *testing.F) {
	f.Add([]byte("Clerk,clerk@example.com,de,MS,Front,Desk,\"ORGANIZATION_ADMIN,SUBSCRIPTION_MANAGER\"\r\nbuyer,b@example.com,en,,,,"))
	f.Add([]byte("sep=;\nNachname;Vorname;Anrede;Benutzerkennung;E-Mail;Sprache;Rollen\nB\xFCro;Front;Ms.;Clerk;clerk@example.com;DE;"))
	f.Add([]byte("\xFF\xFEa\x00\t\x00b\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		rows, err := userfile.Read(file)
		if err != nil {
			_ = testenv.ErrorAs[gen.DeclaredFault](t, err)
		}
		for _, row := range rows {
			p := row.Person
			if text := p.UserID + p.Email + p.Locale + p.FirstName + p.LastName; !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
				t.Errorf("PostgreSQL cannot store %q", text)
			}
		}
	})
}
