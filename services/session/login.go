package session

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

func (s service) CreateServiceSession(ctx context.Context, subscriptionKey int64, id, token string) error {
	if err := validate.First(validate.Text("sessionId", id, longestText), checkToken(token)); err != nil {
		return err
	}
	caller := auth.From(ctx)
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		sub, err := tx.Subscription(subscriptionKey)
		if err != nil {
			return err
		}
		if err := checkMember(tx, sub, caller.User); err != nil {
			return err
		}
		if err := s.endOverdue(tx, sub.Key); err != nil {
			return err
		}
		if known, err := tx.ServiceSession(sub.Key, id); known != nil || err != nil {
			return err
		}
		if err := s.renewPseudonym(tx, sub.Key, caller.User.Key); err != nil {
			return err
		}
		if err := checkAdmission(tx, sub, caller.User); err != nil {
			return err
		}
		if err := usePseudonym(tx, sub.Key, caller.User.Key); err != nil {
			return err
		}
		lifetime, err := settings.TokenLifetime.Get(tx)
		if err != nil {
			return err
		}
		return tx.SaveServiceSession(&store.ServiceSession{
			SubscriptionKey: sub.Key, ID: id, UserKey: caller.User.Key, StartedAt: tx.Now(),
			TokenHash: hash(token), TokenExpires: store.At(time.Now().Add(lifetime)),
		})
	})
}

// checkMember admits the customer's users, and others who have been granted the subscription.
func checkMember(tx *store.Tx, sub *store.Subscription, user *store.User) error {
	if sub.CustomerKey == user.OrganizationKey {
		return nil
	}
	if granted, err := tx.IsGranted(sub.Key, user.Key); granted || err != nil {
		return err
	}
	return fault.Denied("subscription %d belongs to another organization", sub.Key)
}

// checkToken keeps the token out of its fault.
func checkToken(token string) error {
	if validate.Length("userToken", token, longestText) != nil {
		return fault.Invalid(gen.ReasonEnumLength, "userToken", fmt.Sprintf("is longer than %d characters", longestText), offer.Mask, strconv.Itoa(longestText))
	}
	return validate.Required("userToken", token)
}

func checkAdmission(tx *store.Tx, sub *store.Subscription, user *store.User) error {
	if sub.Status == gen.SubscriptionStatusExpired {
		return limitReached(offer.Period, fmt.Sprintf("subscription %q has expired", sub.ID))
	}
	if sub.Status != gen.SubscriptionStatusActive && sub.Status != gen.SubscriptionStatusPendingUpd {
		return fault.Denied("subscription %q is %s", sub.ID, sub.Status)
	}
	license, err := tx.License(sub.Key, user.Key)
	if err != nil {
		return err
	}
	if license == nil {
		return fault.Denied("user %q is not assigned to subscription %q", user.ID, sub.ID)
	}
	if err := lifecycle.CheckAtWork(tx, user); err != nil {
		return err
	}
	return checkSeats(tx, sub)
}

// checkSeats is exact under parallel logins, since writes are serializable.
func checkSeats(tx *store.Tx, sub *store.Subscription) error {
	bought, err := tx.Service(sub.ServiceKey)
	if err != nil {
		return err
	}
	limit, limited := offer.Limit(bought, offer.ConcurrentUsersKey)
	if !limited {
		return nil
	}
	open, err := tx.CountServiceSessions(sub.Key)
	if err == nil && int64(open) >= limit {
		return limitReached(offer.ConcurrentUsers, fmt.Sprintf("subscription %q allows %d logins at once", sub.ID, limit), strconv.FormatInt(limit, 10))
	}
	return err
}

func limitReached(parameterID, text string, params ...string) error {
	return fault.New(&gen.ServiceParameterException{}, "PLATFORM_PARAMETER."+parameterID, text, params...)
}

func hash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

func (s service) ResolveUserToken(ctx context.Context, subscriptionKey int64, id, token string) (string, error) {
	return store.Update(ctx, s.DB, func(tx *store.Tx) (string, error) {
		session, err := findSession(tx, auth.From(ctx), subscriptionKey, id)
		if session == nil || subtle.ConstantTimeCompare([]byte(session.TokenHash), []byte(hash(token))) == 0 {
			return "", err
		}
		session.TokenHash, session.TokenExpires = "", 0
		if err := tx.SaveServiceSession(session); err != nil {
			return "", err
		}
		return recordEvent(tx, session, offer.LoginEvent)
	})
}

func (s service) DeleteServiceSession(ctx context.Context, subscriptionKey int64, id string) (string, error) {
	return store.Update(ctx, s.DB, func(tx *store.Tx) (string, error) {
		session, err := findSession(tx, auth.From(ctx), subscriptionKey, id)
		if session != nil {
			err = s.end(tx, session)
		}
		if err != nil {
			return "", err
		}
		base, err := s.BaseURL(tx)
		return fmt.Sprintf("%s/marketplace/logoutPage.jsf?subscriptionKey=%x", base, subscriptionKey), err
	})
}

func (s service) DeleteServiceSessionsForSubscription(ctx context.Context, subscriptionKey int64) error {
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		if err := checkOwner(tx, auth.From(ctx), subscriptionKey); err != nil {
			return err
		}
		return tx.DeleteServiceSessions(subscriptionKey)
	})
}

func (s service) GetNumberOfServiceSessions(ctx context.Context, subscriptionKey int64) (int, error) {
	return store.View(ctx, s.DB, func(tx *store.Tx) (int, error) {
		if err := checkOwner(tx, auth.From(ctx), subscriptionKey); err != nil {
			return 0, err
		}
		return tx.CountServiceSessions(subscriptionKey)
	})
}

func checkOwner(tx *store.Tx, caller *auth.Caller, subscriptionKey int64) error {
	sub, err := tx.Subscription(subscriptionKey)
	if err != nil {
		return err
	}
	return lifecycle.CheckOwner(tx, caller, sub)
}

// end deletes a session, with a logout event if it had a login event.
func (s service) end(tx *store.Tx, session *store.ServiceSession) error {
	if session.Resolved() {
		if _, err := recordEvent(tx, session, offer.LogoutEvent); err != nil {
			return err
		}
	}
	if err := tx.DeleteServiceSession(session.Key); err != nil {
		return err
	}
	return s.renewPseudonym(tx, session.SubscriptionKey, session.UserKey)
}

// recordEvent books an event to the session's user, and returns what the application calls that user.
func recordEvent(tx *store.Tx, session *store.ServiceSession, eventID string) (string, error) {
	user, userErr := tx.User(session.UserKey)
	license, err := tx.License(session.SubscriptionKey, session.UserKey)
	if err := cmp.Or(userErr, err); err != nil {
		return "", err
	}
	license = cmp.Or(license, new(store.License))
	actor := cmp.Or(license.GuestID, user.ID)
	return cmp.Or(license.ApplicationUserID, actor), tx.RecordPlatformEvent(session.SubscriptionKey, eventID, actor)
}

// login is a session with the application that it leads to.
type login struct {
	*store.ServiceSession
	technical *store.TechnicalService
}

// findSession returns nil if there is no session that the caller may see.
func findSession(tx *store.Tx, caller *auth.Caller, subscriptionKey int64, id string) (*store.ServiceSession, error) {
	session, err := tx.ServiceSession(subscriptionKey, id)
	if session == nil {
		return nil, err
	}
	if logins, err := visible(tx, caller, session); len(logins) == 0 {
		return nil, err
	}
	return session, nil
}

func loginsByID(tx *store.Tx, caller *auth.Caller, id string) ([]login, error) {
	sessions, err := tx.ServiceSessionsByID(id)
	if err != nil {
		return nil, err
	}
	return visible(tx, caller, sessions...)
}

// visible keeps the caller's own sessions and, for a technology manager, those
// of its organization's applications. To the caller, the rest do not exist.
func visible(tx *store.Tx, caller *auth.Caller, sessions ...*store.ServiceSession) (logins []login, err error) {
	subs, err := tx.Subscriptions(store.Keys(sessions, func(s *store.ServiceSession) int64 { return s.SubscriptionKey }))
	if err != nil {
		return nil, err
	}
	applications, err := tx.TechnicalServices(store.Keys(slices.Collect(maps.Values(subs)), func(s *store.Subscription) int64 { return s.TechnicalServiceKey }))
	if err != nil {
		return nil, err
	}
	for _, session := range sessions {
		technical := applications[subs[session.SubscriptionKey].TechnicalServiceKey]
		if session.UserKey == caller.User.Key || technical.ProviderKey == caller.Org.Key && caller.Has(auth.TechnologyManager) {
			logins = append(logins, login{session, technical})
		}
	}
	return logins, nil
}
