package identity_test

import (
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func guess(t *testing.T, w *souktest.World, key int64, times int) {
	t.Helper()
	for range times {
		souktest.WantRefusedLogin(t, logIn(t, w.Login(key, "a wrong guess")))
	}
}

func TestWrongPasswordsInARowLockAnAccountUntilItIsUnlocked(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		for range 2 {
			guess(t, w, clerk.Key, 2)
			testenv.Check(t, logIn(t, clerk))
		}
		w.Set("OPERATOR_LOCK_WAIT", "1")
		guess(t, w, clerk.Key, 3)
		w.SetClock("2027-03-01T00:00:00Z")
		souktest.WantRefusedLogin(t, logIn(t, clerk))
		locked := read(t, admin, "clerk")
		testenv.Equal(t, "the status", locked.Status, gen.UserAccountStatusLockedFailedLoginAttempts)
		testenv.Equal(t, "the version", locked.Version, 0)
		testenv.Equal(t, "the mails", w.Mails(clerk.Email()), nil)

		testenv.Check(t, admin.Identity.UnlockUserAccount(t.Context(), clerk.Ref(), ""))
		w.Mail(clerk.Email(), "Account unlocked")
		guess(t, w, clerk.Key, 2)
		testenv.Check(t, logIn(t, clerk))
	})
}

func TestEachNetworkHasItsOwnTurnsAtALockedOperator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		deputy := w.Colleague(w.Operator, "deputy", auth.Admin)
		w.Set("OPERATOR_LOCK_WAIT", "24h")
		// These addresses only label the calls; nothing is dialled.
		admitted := func(source, sent string) bool {
			_, err := auth.LogIn(password.WithSource(t.Context(), netip.MustParseAddr(source)), w.Env, store.OperatorUserID, sent)
			if !errors.Is(err, auth.ErrRefused) {
				testenv.Check(t, err)
			}
			return err == nil
		}
		for range 3 {
			admitted("2001:db8:1::1", "a wrong guess")
		}
		testenv.Equal(t, "the status", read(t, deputy, store.OperatorUserID).Status, gen.UserAccountStatusLockedFailedLoginAttempts)
		testenv.Equal(t, "a try from the same site", admitted("2001:db8:1:2::9", souktest.Password), false)
		admitted("192.0.2.1", "a wrong guess")
		testenv.Equal(t, "a second try from another network", admitted("192.0.2.1", souktest.Password), false)
		testenv.Equal(t, "a first try from a third", admitted("192.0.2.2", souktest.Password), true)
		testenv.Equal(t, "the status afterwards", read(t, deputy, store.OperatorUserID).Status, gen.UserAccountStatusActive)

		w.Set("OPERATOR_LOCK_WAIT", "1")
		guess(t, w, store.OperatorUserKey, 4)
		testenv.Eventually(t, "the wait is over", func() bool { return logIn(t, w.Operator) == nil })
	})
}

func TestABurstOfGuessesLocksTheAccountAndABurstOfLoginsPasses(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		var calls sync.WaitGroup
		for i := range 20 {
			calls.Go(func() { souktest.WantRefusedLogin(t, logIn(t, w.Login(clerk.Key, fmt.Sprint("guess ", i)))) })
			calls.Go(func() {
				if err := logIn(t, admin); err != nil {
					t.Error(err)
				}
			})
		}
		calls.Wait()
		stored := testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*store.User, error) { return tx.User(clerk.Key) }))(t)
		testenv.Equal(t, "the failures counted", stored.FailedLogins, 3)
		souktest.WantRefusedLogin(t, logIn(t, clerk))
	})
}

func TestAdministratorsLockUnlockAndReset(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		clerk, identity := w.Colleague(admin, "clerk"), admin.Identity
		current := func() *gen.VOUser { return &read(t, admin, "clerk").VOUser }
		souktest.WantFault(t, identity.LockUserAccount(ctx, current(), gen.UserAccountStatusLockedNotConfirmed, ""), denied)
		souktest.WantSystemFault(t, identity.LockUserAccount(ctx, clerk.Ref(), gen.UserAccountStatusLocked, ""), "status")
		testenv.Check(t, identity.LockUserAccount(ctx, current(), gen.UserAccountStatusLocked, ""))
		w.Mail(clerk.Email(), "Account locked")
		souktest.WantRefusedLogin(t, logIn(t, clerk))
		souktest.WantFault(t, identity.UnlockUserAccount(ctx, clerk.Ref(), ""), "ConcurrentModification")
		souktest.WantFault(t, identity.RequestResetOfUserPassword(ctx, clerk.Ref(), ""), "ConcurrentModification")

		testenv.Check(t, identity.RequestResetOfUserPassword(ctx, current(), ""))
		souktest.WantRefusedLogin(t, logIn(t, clerk))
		clerk.Password = w.Mail(clerk.Email(), "Password reset").After("password is:")
		testenv.Check(t, logIn(t, clerk))
		testenv.Equal(t, "the status", current().Status, gen.UserAccountStatusPasswordMustBeChanged)
		souktest.WantFault(t, identity.UnlockUserAccount(ctx, current(), ""), denied)
		openSession(t, w, clerk)
		souktest.WantFault(t, identity.RequestResetOfUserPassword(ctx, current(), ""), "UserActive", "clerk")
	})
}

func TestReportedLoginsCountLikeRealOnes(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		souktest.WantFault(t, clerk.Identity.NotifyOnLoginAttempt(ctx, admin.Ref(), false), denied)
		testenv.Check(t, clerk.Identity.NotifyOnLoginAttempt(ctx, clerk.Ref(), false))
		for _, succeeded := range []bool{false, true, false, false} {
			testenv.Check(t, admin.Identity.NotifyOnLoginAttempt(ctx, clerk.Ref(), succeeded))
		}
		testenv.Equal(t, "the status after two failures", read(t, admin, "clerk").Status, gen.UserAccountStatusActive)
		testenv.Check(t, w.Operator.Identity.NotifyOnLoginAttempt(ctx, clerk.Ref(), false))
		testenv.Equal(t, "the status after three", read(t, admin, "clerk").Status, gen.UserAccountStatusLockedFailedLoginAttempts)
		souktest.WantFault(t, admin.Identity.NotifyOnLoginAttempt(ctx, clerk.Ref(), true), "SecurityCheck")
	})
}

func BenchmarkLogIn(b *testing.B) {
	w := souktest.New(b)
	for b.Loop() {
		testenv.Must(auth.LogIn(b.Context(), w.Env, "1000", souktest.Password))(b)
	}
}
