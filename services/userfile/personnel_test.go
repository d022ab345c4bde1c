package userfile_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/userfile"
)

func TestAPersonnelFileIsReadHoweverItWasSaved(t *testing.T) {
	want := store.FeedRecord{
		UserID: "ann", LastName: "Müller", Locale: "de", Standing: gen.AccessStandingOnLeave, Roles: []string{"buyer", "lead"},
		Attributes: store.Attributes{"title": "Clerk", "cost_center": ""},
	}
	for _, file := range []string{
		"user ID,last name,locale,status,roles,title,cost center\nann,Müller,de,on leave,\"buyer,lead\",Clerk,\n",
		"Staff, March\r\n\r\nTITLE;Cost-Center;Benutzer;Nachname;Sprache;Status;Rollen;;\r\nClerk; ;ann ;M\xfcller;de_DE;Beurlaubt;buyer, lead;;\r\n",
		"sep=|\nlogin|surname|language|standing|role|Title|COST_CENTER\nann|Müller|DE|ON_LEAVE|buyer;lead|Clerk|\nann|Müller|DE|ON_LEAVE|buyer;lead|Clerk|",
	} {
		records := testenv.Must(userfile.ReadPersonnel([]byte(file)))(t)
		want.Line = records[0].Line
		testenv.Equal(t, file, records, []store.FeedRecord{want})
	}
	headless := testenv.Must(userfile.ReadPersonnel([]byte("ann,ann@example.com,en,,Ann,Reed,\n")))(t)
	testenv.Equal(t, "a file for the user import", headless, []store.FeedRecord{{Line: 1, UserID: "ann", Email: "ann@example.com", Locale: "en", FirstName: "Ann", LastName: "Reed"}})
}

func TestABadPersonnelFileIsRefusedWithItsLine(t *testing.T) {
	for file, want := range map[string]string{
		"name,site\nann,Bonn":         `needs a header row with a column "user ID"`,
		"user,site\nann,Bonn\n,Kobe":  "line 3: the user ID is missing",
		"user,site\nann,Bonn\nbob":    "line 3: the row has 1 fields, but needs 2",
		"user,site\nann,Bonn\nann,":   `line 3: line 2 says something else about "ann"`,
		"user,status\nann,sabbatical": `line 2: the status "sabbatical" is not active, on leave or left`,
		"user,site,Site\nann,a,b":     `line 1: two columns are called "Site"`,
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(userfile.ReadPersonnel([]byte(file))), want)
	}
}
