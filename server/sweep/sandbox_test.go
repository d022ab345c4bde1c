package sweep

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
)

func init() { additions = append(additions, addSandbox) }

func addSandbox(e *estate, _ string) {
	t, ctx, seller := e.t, e.t.Context(), e.shop.Supplier
	t.Helper()
	caller := e.w.Caller(seller)
	for scope, parameter := range map[gen.RightsScope]string{gen.RightsScopeOffer: "serviceKey", gen.RightsScopeSubscription: "subscriptionKey"} {
		target := &gen.RightsTarget{Scope: scope, Key: last(e.named[parameter]).(int64)}
		testenv.Check(t, seller.Sandbox().SetObjectRights(ctx, caller.Key, target, nil, ""))
		e.hold(target)
	}
	testenv.Must(seller.Care().AddAccountComment(ctx, e.buyer.OrganizationID, e.private))(t)
	testenv.Must(seller.Care().AddAccountViolation(ctx, e.buyer.OrganizationID, e.private))(t)
	e.name(caller.Key, "callerKey")
	e.hold(&gen.CallerOrder{OrganizationID: seller.OrganizationID, Name: "robot", Groups: []gen.CallerGroup{access.Comment}},
		&gen.OfferRestrictions{Audience: []string{e.buyer.OrganizationID}})
}

// disguise swaps the keys and names of an estate for invented ones, and back.
type disguise struct {
	lastKey     int64
	invent, own *strings.Replacer
}

const inventedKeys = 7_000_000

// disguiseOf needs an estate whose keys end at lastKey, below those of the rival.
func disguiseOf(victim, rival *estate, lastKey int64) disguise {
	var forth, back []string
	swap := func(actual, invented string) {
		forth, back = append(forth, actual, invented), append(back, invented, actual)
	}
	swap("lantern", "phantom")
	swap("harbor", "mirage")
	for i, id := range slices.Concat(victim.named["organizationId"], victim.named["marketplaceId"], victim.named["instanceId"], victim.named["applicationId"]) {
		if !slices.Contains(rival.named["instanceId"], id) {
			swap(id.(string), fmt.Sprintf("fa15e%03d", i))
		}
	}
	for _, key := range victim.named["subscriptionKey"] {
		swap(fmt.Sprintf("subscriptionKey=%x", key), fmt.Sprintf("subscriptionKey=%x", key.(int64)+inventedKeys)) // The logout page has it so.
	}
	return disguise{lastKey, strings.NewReplacer(forth...), strings.NewReplacer(back...)}
}

func highestKey(t *testing.T, w *souktest.World) int64 {
	t.Helper()
	return slices.Max(slices.Concat(slices.Collect(maps.Values(dump(t, w)))...))
}

var wholeNumber = regexp.MustCompile(`\b\d+\b`)

func mapNumbers(text string, change func(int64) int64) string {
	return wholeNumber.ReplaceAllStringFunc(text, func(digits string) string {
		if number, err := strconv.ParseInt(digits, 10, 64); err == nil && change(number) != number {
			return strconv.FormatInt(change(number), 10)
		}
		return digits
	})
}

func (d disguise) put(request string) string {
	return mapNumbers(d.invent.Replace(request), func(n int64) int64 {
		if n >= firstKey && n <= d.lastKey {
			return n + inventedKeys
		}
		return n
	})
}

func (d disguise) lift(answer string) string {
	return mapNumbers(d.own.Replace(answer), func(n int64) int64 {
		if n >= firstKey+inventedKeys && n <= d.lastKey+inventedKeys {
			return n - inventedKeys
		}
		return n
	})
}

// written is a request as it goes over the wire.
type written struct {
	soap.Message
	xml string
}

func (m written) EncodeXML(w *xmlwire.Writer) { w.Raw(m.xml) }

// ofThisCall matches what no two answers share.
var ofThisCall = regexp.MustCompile(`EXCEPTIONID \d+|\(request \w+\)|<(ns2:)?id>\d{13}<`)

// answerTo returns all that a caller is told: the response with its files, or the whole fault.
func answerTo(t *testing.T, caller *souktest.User, op *soap.Operation, request string) (string, error) {
	t.Helper()
	response, err := caller.RoundTrip(t.Context(), op, written{xml: request})
	if err == nil {
		return base64Text.ReplaceAllString(encode(response), "><") + decodedBytes(response), nil
	}
	if !soap.IsFault(err) || strings.Contains(err.Error(), "internal error") {
		t.Errorf("%s: %v\nsent %.300s", op, err, request)
	}
	var w xmlwire.Writer
	soap.WriteFault(&w, err)
	return ofThisCall.ReplaceAllString(string(w.Buf), ""), err
}

// ofANewObject matches what tells two changes of the rival's own objects apart.
var ofANewObject = regexp.MustCompile(`<(ns\d:)?(version|password|userKey|organizationId|serviceInstanceId)>[^<]*<`)

// comparison tries requests with the victim's keys and names, and with invented ones.
type comparison struct {
	disguise
	t *testing.T
	// lastOldKey is the highest that existed before the first try.
	lastOldKey int64
	pairs      int
}

func (c *comparison) try(caller *souktest.User, op *soap.Operation, request soap.Message) {
	c.t.Helper()
	c.pairs++
	sent := strings.ReplaceAll(encode(request), secret, "guessed")
	ask := func(request string) (string, error) {
		answer, err := answerTo(c.t, caller, op, request)
		if answer = c.lift(answer); err == nil && !access.OnlyReads(op) {
			answer = mapNumbers(ofANewObject.ReplaceAllString(answer, "<"), func(n int64) int64 { return min(n, c.lastOldKey+1) })
		}
		return answer, err
	}
	invented, _ := ask(c.put(sent))
	actual, err := ask(sent)
	if taken, is := errors.AsType[*gen.NonUniqueBusinessKeyException](err); is && taken.ClassEnum == gen.ClassEnumUser {
		return // A user ID is a login name, which two organizations of a tenant cannot share.
	}
	if actual != invented {
		// The first try may have changed one of the rival's own objects.
		invented, _ = ask(c.put(sent))
	}
	if actual != invented || strings.Contains(actual, secret) {
		c.t.Errorf("%s\nsent     %.400s\nreal     %.700s\ninvented %.700s", op, sent, short(actual), short(invented))
	}
}

func short(answer string) string {
	_, fault, isFault := strings.Cut(answer, "<faultstring>")
	if isFault {
		return fault
	}
	return answer
}

// onAnOpenMarketplace lists the operations by which anyone finds, buys and sells there.
var onAnOpenMarketplace = []string{
	"getMarketplaceById", "getBrandingUrl", "getCategories", "getMarketplaceShares", "publishService",
	"getServicesForMarketplace", "getServicesForCategory", "getServicesByCriteria", "searchServices", "getRelatedServicesForMarketplace",
	"getServiceForMarketplace", "getServiceFeedback", "getServiceRolesForService", "getDiscountForService", "getExternalPriceModel",
	"getSeller", "getServiceSeller", "loadImageForSupplier", "getUdaDefinitionsForCustomer", "getAvailablePaymentTypesFromOrganization",
	"subscribeToService", "upgradeSubscription", "getAccessibleServices", "getVisibleServices", "revokeAccessibleServices", "registerCustomer", "registerKnownCustomer",
}

var everyRole = []auth.Role{auth.Admin, auth.SubscriptionManager, auth.ServiceManager, auth.TechnologyManager, auth.MarketplaceOwner}

// rivalry is one kind of masked rival.
type rivalry struct {
	name string
	// asUser takes a user with MASK_FOREIGN_OBJECTS in place of an API caller, and open lets it browse the victim's marketplace.
	asUser, open bool
}

func TestAMaskedRivalCannotTellRealKeysFromInventedOnes(t *testing.T) {
	t.Parallel()
	for _, r := range []rivalry{{name: "an API caller"}, {name: "an API caller on an open marketplace", open: true}, {name: "a masked user", asUser: true}} {
		t.Run(r.name, r.run)
	}
}

func (r rivalry) run(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	w.Set("MASK_FOREIGN_OBJECTS", strconv.FormatBool(r.asUser))
	w.Set("MAX_USER_LOOKUPS_PER_MINUTE", "100000")
	w.Set("MAX_NUMBER_LOGIN_ATTEMPTS", "1000")
	victim := newEstate(t, w, "lantern", "harbor", secret)
	w.SetClock("2026-04-05T00:00:00Z")
	victim.grow("lantern-2")
	victim.holdBill()
	if r.open {
		testenv.Check(t, gen.NewMarketplaceAccessServiceClient(victim.shop.Supplier).LiftMarketplaceRestriction(t.Context(), victim.shop.Marketplace.MarketplaceID))
	}
	victimRows, lastKey := dump(t, w), highestKey(t, w)

	rival := newEstate(t, w, "rival", "", "harmless")
	caller := w.Caller(rival.shop.Supplier)
	if r.asUser {
		caller = w.Colleague(rival.shop.Supplier, "all", everyRole...)
	}
	w.Settle()
	before := dump(t, w)
	c := &comparison{t: t, disguise: disguiseOf(victim, rival, lastKey), lastOldKey: highestKey(t, w)}

	// These come last, since an invented user ID is a real one afterwards.
	ops, namesUser := operations(w), regexp.MustCompile(`^(register|createUser|updateUser|updateAccountInformation)`)
	slices.SortStableFunc(ops, func(a, b *soap.Operation) int {
		return len(namesUser.FindString(a.Name)) - len(namesUser.FindString(b.Name))
	})
	for _, op := range ops {
		switch rule, _ := access.RuleFor(op); {
		case !rule.Admits(&auth.Caller{Roles: everyRole}) || !r.asUser && len(rule.Groups) == 0:
			souktest.WantMissingRole(t, testenv.ErrorOf(caller.RoundTrip(t.Context(), op, requestWith(op, victim))))
			c.try(caller, op, requestWith(op, victim))
		case r.asUser && rule.MeetsStrangers, r.open && slices.Contains(onAnOpenMarketplace, op.Name):
		default:
			for _, try := range attempts(op, victim, rival) {
				c.try(caller, op, try.request)
			}
		}
	}
	t.Logf("%d pairs of calls", c.pairs)
	w.Settle()
	checkUntouched(t, victimRows, before, dump(t, w))
}

func TestACallerWithoutRightsOnAnOfferFindsNoTraceOfItsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		e := newEstate(t, w, "lantern", "harbor", "text")
		w.SetClock("2026-04-05T00:00:00Z")
		e.holdBill()
		e.holdReports()
		offer, subscription := e.named["serviceKey"][0].(int64), e.named["subscriptionKey"][0].(int64)
		traces := regexp.MustCompile(fmt.Sprintf(`\b(%d|%d|%d|%s)\b|[sS]ubscription(Id)?>lantern-1|,lantern-1,`, offer, subscription, e.named["billKey"][0], e.named["instanceId"][0]))
		for _, admin := range []*souktest.User{e.shop.Supplier, e.buyer.User} {
			caller := w.Caller(admin)
			telling := func() (ops []string) {
				for _, op := range reads(w) {
					for _, try := range append(attempts(op, e, new(estate)), attempt{request: requestWith(op, e)}) {
						if answer, err := answerTo(t, caller, op, encode(try.request)); err == nil && traces.MatchString(answer) {
							ops = append(ops, op.Name)
						}
					}
				}
				return slices.Compact(ops)
			}
			if ops := telling(); len(ops) < 10 {
				t.Errorf("without a rule, only %v show the offer or its subscription", ops)
			}
			testenv.Check(t, admin.Sandbox().SetObjectRights(t.Context(), caller.Key, &gen.RightsTarget{Scope: gen.RightsScopeOffer, Key: offer}, nil, ""))
			testenv.Equal(t, "the operations that still show them to the caller of "+admin.ID, telling(), nil)
		}
	})
}
