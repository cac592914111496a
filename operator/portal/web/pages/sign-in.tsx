import { useEffect, useRef, useState } from "preact/hooks";
import { call, type Failure, refresh } from "../api.ts";
import { Notice, useTitle } from "../parts.tsx";

const NEEDS_TLS =
  "Signing in needs HTTPS. Give the portal's Ingress a certificate, or use kubectl port-forward and localhost.";

const COOKIE_REFUSED = "The browser did not keep the session. Allow cookies, and use HTTPS.";

const PARTLY_SIGNED_OUT =
  "This browser is signed out, but signing out of your other sessions failed. To end them, sign in and out again.";

async function signIn(token: string | undefined): Promise<void> {
  await call("POST", "/session", { token });
  await call("GET", "/navigation").catch((failure: unknown) => {
    if ((failure as Failure).status === 401) throw new Error(COOKIE_REFUSED);
  });
}

export function SignIn(props: { partlySignedOut: boolean; signedIn: () => void }) {
  useTitle("Sign in");
  const field = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState(isSecureContext ? undefined : NEEDS_TLS);
  useEffect(() => field.current?.focus(), []);

  function submit(event: Event) {
    event.preventDefault();
    signIn(field.current?.value).then(
      () => {
        props.signedIn();
        refresh();
      },
      (error: unknown) => setProblem((error as Error).message),
    );
  }

  return (
    <main class="sign-in">
      <form onSubmit={submit}>
        <img src="/assets/logo.svg" alt="" />
        <h1>Sign in to Sluice</h1>
        <p class="muted">Your Kubernetes roles decide what you see.</p>
        {props.partlySignedOut && <Notice tone="warn">{PARTLY_SIGNED_OUT}</Notice>}
        {problem && <Notice tone="bad">{problem}</Notice>}
        <label for="token">Kubernetes token</label>
        <input
          id="token"
          ref={field}
          type="password"
          autocomplete="off"
          required
          disabled={!isSecureContext}
        />
        <button class="primary" disabled={!isSecureContext}>
          Sign in
        </button>
        <p class="muted">
          For a service account, get one with <code>kubectl create token NAME</code>
        </p>
      </form>
    </main>
  );
}
