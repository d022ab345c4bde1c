package identity_test

import (
	"encoding/base64"
	"errors"
	"net/url"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/identity"
	"github.com/souk-project/souk/services/users"
)

func linkIn(t *testing.T, mail souktest.Mail) *url.URL {
	t.Helper()
	return testenv.Must(url.Parse("https://" + mail.After("https://")))(t)
}

func wantBadLink(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, identity.ErrBadLink) {
		t.Errorf("got the error %v, want ErrBadLink", err)
	}
}

// selfRegister has a registrar enroll a customer with a password of its own.
func selfRegister(t *testing.T, w *souktest.World, registrar *souktest.User, id, marketplaceID string) *souktest.User {
	t.Helper()
	credentials := testenv.Must(enroll.NewCredentials(t.Context(), w.Env, souktest.Password))(t)
	credentials.Unconfirmed = true
	var user *souktest.User
	write(t, w, func(tx *store.Tx) error {
		org := &store.Organization{RegistrarKey: testenv.Must(tx.User(registrar.Key))(t).OrganizationKey}
		testenv.Check(t, enroll.Organization(tx, org))
		stored := testenv.Must(enroll.User(tx, org, profile(id), roles{auth.Admin}, credentials))(t)
		user = w.Login(stored.Key, souktest.Password)
		user.ID, user.OrganizationID = id, org.ID
		return enroll.AskConfirmation(w.Env, tx, stored, testenv.Must(tx.MarketplaceByID(marketplaceID))(t), 77)
	})
	return user
}

func TestAnAccountIsConfirmedByItsTokenOrItsRegistrar(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, seller := t.Context(), w.Supplier("lantern")
		marketplace := w.Marketplace(seller).MarketplaceID
		first, second := selfRegister(t, w, seller, "harbour", marketplace), selfRegister(t, w, seller, "orchard", marketplace)
		souktest.WantRefusedLogin(t, logIn(t, first))

		link := linkIn(t, w.Mail(first.Email(), "Confirm your account"))
		testenv.Equal(t, "the page", link.Path, "/marketplace/confirm.jsf")
		facts := testenv.Must(base64.StdEncoding.DecodeString(link.Query().Get("enc")))(t)
		testenv.Equal(t, "the facts", string(facts), first.OrganizationID+"&harbour&"+marketplace+"&77&")
		wantBadLink(t, identity.ConfirmByLink(ctx, w.Env, link.Query().Get("enc")))
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, link.Query().Get("token"), "a new secret"))
		for range 2 {
			testenv.Check(t, identity.ConfirmByLink(ctx, w.Env, link.Query().Get("token")))
		}
		testenv.Check(t, logIn(t, first))
		testenv.Contains(t, w.Mail(first.Email(), "Account confirmed").Body, "mId="+marketplace)
		testenv.Equal(t, "the number of mails", len(w.Mails(first.Email())), 2)

		souktest.WantFault(t, first.Identity.ConfirmAccount(ctx, second.Ref(), ""), denied)
		testenv.Check(t, seller.Identity.ConfirmAccount(ctx, second.Ref(), marketplace))
		testenv.Check(t, logIn(t, second))
		guess(t, w, second.Key, 3)
		souktest.WantFault(t, w.Operator.Identity.ConfirmAccount(ctx, second.Ref(), ""), denied)
	})
}

func TestGetUserTellsOfRemovedAndDeregisteredOrganizations(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, seller := t.Context(), w.Supplier("lantern")
		late := selfRegister(t, w, seller, "harbour", w.Marketplace(seller).MarketplaceID)
		write(t, w, func(tx *store.Tx) error {
			org := testenv.Must(tx.OrganizationByID(seller.OrganizationID))(t)
			org.DeregisteredAt = tx.Now()
			testenv.Check(t, tx.SaveOrganization(org))
			return users.Delete(w.Env, tx, testenv.Must(tx.User(late.Key))(t), testenv.Must(tx.OrganizationByID(late.OrganizationID))(t), 0)
		})
		souktest.WantFault(t, testenv.ErrorOf(w.Operator.Identity.GetUser(ctx, late.Ref())), "OrganizationRemoved")
		souktest.WantFault(t, testenv.ErrorOf(w.Operator.Identity.GetUser(ctx, seller.Ref())), denied)
	})
}

func TestARecoveryLinkWorksOnceWithinADay(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		ask := func(id string) (token string) {
			t.Helper()
			w.ClearMails()
			testenv.Check(t, identity.StartRecovery(ctx, w.Env, id, ""))
			for _, mail := range w.Mails("") {
				token = linkIn(t, mail).Query().Get("token")
			}
			return token
		}
		testenv.Equal(t, "the token for an unknown user", ask("nobody"), "")
		replaced := ask("clerk")
		testenv.Equal(t, "the token for a hasty request", ask("clerk"), "")
		w.SetClock("2026-03-01T00:05:00Z")
		expired := ask("clerk")
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, replaced, "a new secret"))
		w.SetClock("2026-03-02T00:05:01Z")
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, expired, "a new secret"))

		misdirected := ask("clerk")
		moved := read(t, admin, "clerk")
		moved.EMail = "desk@example.com"
		testenv.Must(admin.Identity.UpdateUser(ctx, moved))(t)
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, misdirected, "a new secret"))

		token := ask("clerk")
		souktest.WantInvalid(t, identity.FinishRecovery(ctx, w.Env, token, "short"), gen.ReasonEnumMinLength, "newPassword")
		testenv.Check(t, identity.FinishRecovery(ctx, w.Env, token, "a new secret"))
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, token, "another secret"))
		testenv.Check(t, logIn(t, w.Login(clerk.Key, "a new secret")))
		w.Mail("desk@example.com", "Password changed")

		token = ask("clerk")
		guess(t, w, clerk.Key, 3)
		wantBadLink(t, identity.FinishRecovery(ctx, w.Env, token, "another secret"))
		w.SetClock("2026-03-02T01:00:00Z")
		testenv.Equal(t, "the token for a locked user", ask("clerk"), "")
	})
}
