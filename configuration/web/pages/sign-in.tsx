import { useRef } from "preact/hooks";
import { send, useAction } from "../api.ts";
import { Problem } from "../parts.tsx";
import { setToken } from "../token.ts";

export function SignIn() {
  const field = useRef<HTMLInputElement>(null);
  const { problem, run } = useAction();

  function submit(event: Event) {
    event.preventDefault();
    const token = field.current?.value.trim();
    run(() => send("/status", {}, token).then(() => setToken(token)));
  }

  return (
    <main class="sign-in">
      <form onSubmit={submit}>
        <img src="/assets/logo.svg" alt="" />
        <h1>Configurations</h1>
        <p class="muted">This tab keeps the token until you close it.</p>
        <Problem text={problem} />
        <label for="token">Token</label>
        <input id="token" ref={field} type="password" autocomplete="off" required />
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
