package userfile_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/userfile"
)

func TestKeywordsAndHeadingsAreReadAsTyped(t *testing.T) {
	want := store.ImportedPerson{
		UserID: "Clerk", Email: "clerk@example.com", Locale: "de", Salutation: gen.SalutationMs, FirstName: "Front", LastName: "Desk",
		Roles: store.Set[auth.Role]{auth.Admin, auth.SubscriptionManager},
	}
	for _, file := range []string{
		`Clerk,clerk@example.com,de,MS,Front,Desk,"ORGANIZATION_ADMIN,SUBSCRIPTION_MANAGER"`,
		`Clerk;clerk@example.com;DE;Ms.;Front;Desk;organization admin, Subscription-Manager, unit_administrator,organization_admin,`,
		`Clerk,clerk@example.com,ｄｅ,ＭＳ,Front,Desk,ORGANIZATION_ADMIN;SUBSCRIPTION_MANAGER`,
		"Nachname;Vorname;Anrede;Benutzerkennung;E-Mail;Sprache;Rollen\nDesk;Front;MS;Clerk;clerk@example.com;de;ORGANIZATION_ADMIN,SUBSCRIPTION_MANAGER",
	} {
		rows := testenv.Must(userfile.Read([]byte(file)))(t)
		testenv.Equal(t, "the number of users", len(rows), 1)
		testenv.Equal(t, file, rows[0].Person, want)
	}
}

func TestTheFirstBadRecordIsReportedByNumberAndLine(t *testing.T) {
	const start = "user ID,e-mail,locale,salutation,first name,last name,roles\nclerk,clerk@example.com,en,,,,\n\n"
	for record, reason := range map[string]gen.BulkUserImportExceptionReason{
		",,,DR,,KING":         "WRONG_NUMBER_OF_FIELDS",
		",,,DR,,,KING":        "MISSING_USERID",
		"buyer,,,DR,,,KING":   "MISSING_LOCALE",
		"buyer,,en,DR,,,KING": "WRONG_SALUTATION",
		"buyer,,en,MR,,,KING": "WRONG_ROLE",
		`buyer,,en,MR,"a"b,,`: "PARSING_FAILED",
	} {
		_, err := userfile.Read([]byte(start + record + "\n\"never closed"))
		refusal := testenv.ErrorAs[*gen.BulkUserImportException](t, err)
		testenv.Equal(t, "the reason for "+record, refusal.Reason, reason)
		testenv.Equal(t, "the message key", refusal.MessageKey, "ex.BulkUserImportException."+string(reason))
		testenv.Equal(t, "the record's number", refusal.MessageParams, []string{"2"})
		testenv.ErrorContains(t, err, "line 4: ")
	}
}
