package sweep

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jmoiron/sqlx"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
)

const secret = "classified"

// public lists the operations that tell any user something about another
// organization's objects, as the contract demands. They may show no private text.
var public = []string{
	"getAvailablePaymentTypesFromOrganization", "getSeller", "getServiceFeedback", "getServiceRolesForService", "getServiceSeller", "getUser",
	"deleteServiceSession", // It always answers with the logout page.
}

// byOwnName lists the operations that look a name up among the caller's own
// objects, where an earlier attempt may have put the victim's names.
var byOwnName = regexp.MustCompile(`^(createUnit|deletePlatformSession|unsubscribeFromService)$`)

// exports lists the operations whose answer has a heading even when it is empty.
var exports = []string{"exportBills", "getCustomerBillingData"}

// courtesies lists the operations that are meant to relate the caller, or its
// own object, to another organization.
var courtesies = []string{"revokeAccessibleServices"}

func TestARivalWithRealKeysReadsAndChangesNothing(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	victim := newEstate(t, w, "lantern", "harbor", secret)
	w.SetClock("2026-04-05T00:00:00Z")
	victim.grow("lantern-2") // The clock has ended the first login.
	victim.holdBill()
	victimRows := dump(t, w)

	rival := newEstate(t, w, "rival", "", "harmless")
	callers := rivalsOf(w, rival)
	w.Settle()
	before := dump(t, w)

	calls := 0
	for _, op := range operations(w) {
		rule, _ := access.RuleFor(op)
		tries := attempts(op, victim, rival)
		for _, caller := range callers {
			switch {
			case !rule.Admits(&auth.Caller{Roles: caller.roles}):
				souktest.WantMissingRole(t, testenv.ErrorOf(caller.RoundTrip(t.Context(), op, requestWith(op, victim))))
			case caller.roles.Has(auth.Operator) || slices.Contains(courtesies, op.Name): // An operator is nobody's rival.
			case len(tries) == 0:
				tryOne(t, caller, op, attempt{request: requestWith(op, victim), mixed: true})
			default:
				for _, try := range tries {
					tryOne(t, caller, op, try)
					calls++
				}
			}
		}
	}
	t.Logf("%d calls named the victim's objects", calls)
	w.Settle()
	checkUntouched(t, victimRows, before, dump(t, w))
}

type rivalUser struct {
	*souktest.User
	roles store.Set[auth.Role]
}

// rivalsOf returns a user for each role, and one with all that the rival can have.
func rivalsOf(w *souktest.World, rival *estate) (users []rivalUser) {
	homes := map[auth.Role]*souktest.User{auth.BrokerManager: w.Broker("broker"), auth.ResellerManager: w.Reseller("reseller"), auth.Operator: w.Operator}
	add := func(id string, roles ...auth.Role) {
		users = append(users, rivalUser{w.Colleague(cmp.Or(homes[roles[0]], rival.shop.Supplier), id, roles...), roles})
	}
	for _, role := range append(gen.UserRoleTypeValues(), auth.UnitAdmin) {
		add(string(role), role)
	}
	add("all", auth.Admin, auth.SubscriptionManager, auth.ServiceManager, auth.TechnologyManager, auth.MarketplaceOwner)
	return users
}

// guessing sends a message without the victim's private texts, which a rival would not know.
type guessing struct{ soap.Message }

func (g guessing) EncodeXML(w *xmlwire.Writer) {
	w.Raw(strings.ReplaceAll(encode(g.Message), secret, "guessed"))
}

func encode(message soap.Message) string {
	var w xmlwire.Writer
	message.EncodeXML(&w)
	return string(w.Buf)
}

// emptyAnswers are those that tell nothing.
var emptyAnswers = []string{"", "<return></return>", "<return>false</return>", "<return>0</return>", "<return><ns2:resultSize>0</ns2:resultSize></return>"}

func tryOne(t *testing.T, caller rivalUser, op *soap.Operation, try attempt) {
	t.Helper()
	response, err := caller.RoundTrip(t.Context(), op, guessing{try.request})
	told := fmt.Sprint(err)
	if err == nil {
		told = encode(response) + decodedBytes(response)
	}
	revealing := !slices.Contains(emptyAnswers, told) && !slices.Contains(public, op.Name) && !byOwnName.MatchString(op.Name)
	if slices.Contains(exports, op.Name) {
		revealing = strings.Contains(told, "lantern")
	}
	switch {
	case err != nil && (!soap.IsFault(err) || strings.Contains(told, "internal error") || strings.Contains(told, "EJBAccessException")),
		strings.Contains(told, secret),
		err == nil && !try.mixed && revealing:
		t.Errorf("%s as %v\nsent %.300s\ngot  %.600s", op, caller.roles, encode(try.request), told)
	}
}

// decodedBytes returns the content of a response's files, which Base64 would hide.
func decodedBytes(response soap.Message) (files string) {
	for _, found := range base64Text.FindAllStringSubmatch(encode(response), -1) {
		if file, err := base64.StdEncoding.DecodeString(found[1]); err == nil {
			files += string(file)
		}
	}
	return files
}

var base64Text = regexp.MustCompile(`>([A-Za-z0-9+/=]{40,})<`)

// row is the content of a database row, with the table's name first.
type row string

// bookkeeping lists the tables that change by themselves, or only record what others show.
var bookkeeping = regexp.MustCompile(`^(river_|sqlite_|search_index|object_keys|timers|audit_log|turns|leases|nodes)`)

// dump returns every row with the object keys in it.
func dump(t *testing.T, w *souktest.World) map[row][]int64 {
	t.Helper()
	db, rows := sqlx.NewDb(w.Env.DB.SQL(), string(store.SQLite)), map[row][]int64{}
	var tables []string
	testenv.Check(t, db.SelectContext(t.Context(), &tables, `SELECT name FROM sqlite_master WHERE type = 'table'`))
	for _, table := range slices.DeleteFunc(tables, bookkeeping.MatchString) {
		cursor := testenv.Must(db.QueryxContext(t.Context(), `SELECT * FROM `+table))(t)
		for cursor.Next() {
			columns := map[string]any{}
			testenv.Check(t, cursor.MapScan(columns))
			var keys []int64
			for name, value := range columns {
				if key, isNumber := value.(int64); isNumber && strings.HasSuffix(name, "key") && key >= firstKey {
					keys = append(keys, key)
				}
			}
			rows[row(fmt.Sprint(table, " ", columns))] = keys
		}
		testenv.Check(t, cursor.Err())
	}
	return rows
}

const firstKey = 10000

// checkUntouched demands that the victim's rows are all there, and that no new row refers to them.
func checkUntouched(t *testing.T, victim, before, after map[row][]int64) {
	t.Helper()
	lastKey := slices.Max(slices.Concat(slices.Collect(maps.Values(victim))...))
	for r := range victim {
		if _, kept := after[r]; !kept {
			t.Errorf("changed or deleted: %.400s", r)
		}
	}
	for r, keys := range after {
		if _, old := before[r]; !old && slices.ContainsFunc(keys, func(key int64) bool { return key <= lastKey }) {
			t.Errorf("added for the victim: %.400s", r)
		}
	}
}
