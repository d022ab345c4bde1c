// Package userfile reads the file from which users are imported.
package userfile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/tabular"
	"github.com/souk-project/souk/services/auth"
)

const (
	userID = iota
	email
	locale
	salutation
	firstName
	lastName
	roles
)

var columns = []tabular.Column{
	userID:     {"user ID", "user", "user name", "ID", "login", "Benutzerkennung", "Benutzer-ID", "Benutzername", "Benutzer", "ユーザーID"},
	email:      {"e-mail", "e-mail address", "mail", "E-Mail-Adresse", "メールアドレス", "メール"},
	locale:     {"locale", "language", "Sprache", "言語", "ロケール"},
	salutation: {"salutation", "title", "Anrede", "敬称"},
	firstName:  {"first name", "given name", "Vorname", "名"},
	lastName:   {"last name", "surname", "family name", "Nachname", "姓"},
	roles:      {"roles", "role", "user roles", "Rollen", "Rolle", "ロール"},
}

// Read returns the users of a file, or a BulkUserImportException for the first bad record.
func Read(file []byte) ([]store.ImportRow, error) {
	rows, readErr := tabular.Read(file, columns)
	people := make([]store.ImportRow, len(rows))
	for i, row := range rows {
		person, bad := parse(row.Cells)
		if bad != nil {
			return nil, bad.at(i+1, row.Line)
		}
		people[i] = store.ImportRow{Line: row.Line, Person: person}
	}
	if broken, ok := errors.AsType[*tabular.Error](readErr); ok {
		bad := &flaw{gen.BulkUserImportExceptionReasonParsingFailed, broken.Problem}
		if broken.WrongWidth {
			bad.reason = gen.BulkUserImportExceptionReasonWrongNumberOfFields
			bad.problem += " (user ID, e-mail, locale, salutation, first name, last name, and the roles in one quoted field)"
		}
		return nil, bad.at(len(rows)+1, broken.Line)
	}
	return people, readErr
}

type flaw struct {
	reason  gen.BulkUserImportExceptionReason
	problem string
}

// at gives clients the record's number, which neither a header nor empty rows
// change, and people the line.
func (f *flaw) at(record, line int) error {
	return Refusal(f.reason, fmt.Sprintf("line %d: %s", line, f.problem), strconv.Itoa(record))
}

// Refusal returns a BulkUserImportException.
func Refusal(reason gen.BulkUserImportExceptionReason, text string, params ...string) error {
	f := &gen.BulkUserImportException{}
	f.Reason = reason
	return fault.New(f, string(reason), text, params...)
}

// keyword spells a word as the contract does, however it was typed.
func keyword(typed string) string {
	words := strings.Fields(strings.ReplaceAll(norm.NFKC.String(typed), "-", " "))
	return strings.ToUpper(strings.TrimSuffix(strings.Join(words, "_"), "."))
}

func separatesRoles(c rune) bool { return c == ',' || c == ';' || c == '\n' }

func parse(cells []string) (store.ImportedPerson, *flaw) {
	p := store.ImportedPerson{
		UserID: cells[userID], Email: cells[email], Locale: strings.ToLower(keyword(cells[locale])), FirstName: cells[firstName], LastName: cells[lastName],
		Salutation: gen.Salutation(keyword(cells[salutation])),
	}
	switch {
	case p.UserID == "":
		return p, &flaw{gen.BulkUserImportExceptionReasonMissingUserid, "the user ID is missing"}
	case p.Locale == "":
		return p, &flaw{gen.BulkUserImportExceptionReasonMissingLocale, "the locale is missing"}
	case p.Salutation != "" && p.Salutation != gen.SalutationMr && p.Salutation != gen.SalutationMs:
		return p, &flaw{gen.BulkUserImportExceptionReasonWrongSalutation, fmt.Sprintf("the salutation %q is not MR, MS or empty", cells[salutation])}
	}
	for name := range strings.FieldsFuncSeq(cells[roles], separatesRoles) {
		switch role := auth.Role(keyword(name)); {
		case role == "" || role == auth.UnitAdmin:
		case role.Valid():
			p.Roles.Add(role)
		default:
			return p, &flaw{gen.BulkUserImportExceptionReasonWrongRole, fmt.Sprintf("the role %q is not one of %v", strings.TrimSpace(name), gen.UserRoleTypeValues())}
		}
	}
	return p, nil
}
