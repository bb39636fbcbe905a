(** The model is not empty. Every well-formed problem has an admissible plant, and every loop has a run on every plant,
    whatever delays and noise the opponent chooses. An example meets the descent theorem's conditions and has a run. *)

From Coq Require Import Reals ZArith Lra Lia Psatz.
From EsCertify Require Import Model Vectors Convexity DescentStatement Descent.
Open Scope R_scope.

(** * A plant *)

(** The signs that docs/certificate.md asks of a problem, or weaker ones, and its checks for room in the box. *)
Record satisfiable (p : problem) : Prop := {
  satisfiable_hessian : 0 <= h_min p <= h_max p;
  satisfiable_third_derivative : if_given (third_derivative p) (fun h3 => 0 <= h3);
  satisfiable_noise : 0 <= noise p;
  satisfiable_value_drift : 0 <= value_drift p;
  satisfiable_slope_drift : 0 <= slope_drift p;
  satisfiable_sigma0 : 0 <= sigma0 p;
  satisfiable_sigma1 : if_given (sigma1 p) (fun s => 0 <= s);
  satisfiable_delta_q : if_given (delta_q p) (fun d => 0 <= d);
  satisfiable_box : if_given (box p) (fun '(lower, upper) => forall l, (l < inputs p)%nat ->
    match algorithm p, sigma1 p with
    | Stepped, _ => 2 * Rabs (amplitude p l) <= upper l - lower l
    | _, Some s => 2 * s <= upper l - lower l
    | _, None => False
    end) }.

Lemma slope_quadratic f f' k a b : (forall t, f t = k + a * t + b * t ^ 2 / 2) -> (forall t, f' t = a + b * t) -> has_slope f f'.
Proof.
  intros F F' t Ht e He. destruct (slope_cubic a b 0 t Ht e He) as (d & Pd & Hd). exists d; split; [easy|].
  intros u Hu L. specialize (Hd u Hu L). rewrite !F, F'. apply abs_le_iff in Hd. apply abs_le_iff. lra.
Qed.

Section Bowl.
Variable p : problem.
Notation n := (inputs p).

Definition box_middle : vec :=
  match box p with Some (lower, upper) => fun l => (lower l + upper l) / 2 | None => fun _ => 0 end.

(** One fixed quadratic, with its optimum in the middle of the box. *)
Definition bowl : plant := {|
  Q _ x := q0 p + h_min p / 2 * dot n (sub x box_middle) (sub x box_middle);
  gradient _ x l := h_min p * sub x box_middle l;
  hessian _ _ i := axis i (h_min p);
  optimum _ := box_middle |}.

Lemma bowl_hessian j x w z : dot n w (times n (hessian bowl j x) z) = h_min p * dot n w z.
Proof.
  rewrite <- dot_scale_r. apply dot_ext; [easy|]. intros l Hl. unfold times; simpl. rewrite dot_comm, dot_axis by easy. ring.
Qed.

Hypothesis ok : satisfiable p.

Lemma bowl_ball_in_box j x : algorithm p <> Stepped -> near p bowl j x -> in_limits p x.
Proof.
  pose proof (satisfiable_box _ ok) as B. unfold near, in_limits, in_box; simpl. unfold box_middle.
  destruct (box p) as [[lower upper]|]; simpl in *; [|easy]. intros A N l Hl. specialize (B l Hl).
  destruct (sigma1 p); [|now destruct (algorithm p)].
  apply (Rle_trans _ _ _ (entry_le_norm _ _ _ Hl)), abs_le_iff in N. unfold sub in N. destruct (algorithm p); easy || lra.
Qed.

Lemma middle_in_K : in_K p box_middle.
Proof.
  pose proof (satisfiable_box _ ok) as B. unfold in_K, in_box, box_middle. destruct (algorithm p); try easy.
  destruct (box p) as [[lower upper]|]; simpl in *; [|easy]. intros l Hl. specialize (B l Hl). lra.
Qed.

Lemma middle_in_region j : in_region p bowl j box_middle.
Proof.
  assert (N : near p bowl j box_middle) by (unfold near; simpl; rewrite dist_self; apply ok). split; [easy|].
  pose proof (K_in_limits p box_middle) as A. pose proof (bowl_ball_in_box j box_middle) as B.
  destruct (algorithm p); [now apply A, middle_in_K | now apply B ..].
Qed.

Theorem bowl_admissible start : dist n start box_middle <= sigma0 p -> admissible p bowl start.
Proof.
  split; [|easy]. intros j. pose proof (satisfiable_hessian _ ok) as curved.
  assert (Z : dot n (sub box_middle box_middle) (sub box_middle box_middle) = 0) by (rewrite <- dist_square, dist_self; ring).
  constructor.
  - intros x y _ _. apply (slope_quadratic _ _ (Q bowl j x) (h_min p * dot n (sub x box_middle) (sub y x))
      (h_min p * dot n (sub y x) (sub y x))); intros t; cbn [Q gradient bowl]; by_entries (inputs p).
  - intros x y w _ _. apply (slope_quadratic _ _ (dot n w (gradient bowl j x)) (h_min p * dot n w (sub y x)) 0); intros t.
    + cbn [gradient bowl]. by_entries (inputs p).
    + rewrite bowl_hessian. ring.
  - intros x i l _ _ _. simpl. unfold axis. now rewrite Nat.eqb_sym.
  - intros x w _. rewrite bowl_hessian. split; apply Rmult_le_compat_r; try apply dot_nonneg; lra.
  - easy.
  - pose proof (satisfiable_third_derivative _ ok). destruct (third_derivative p); simpl in *; [|easy].
    intros x y w _ _. rewrite dist_self. repeat apply Rmult_le_pos; easy || apply norm_nonneg.
  - apply middle_in_K.
  - intros x _ _. simpl. rewrite Z. apply Rplus_le_compat_l, Rmult_le_compat_l; [lra | apply dot_nonneg].
  - intros A x. now apply bowl_ball_in_box.
  - pose proof (satisfiable_delta_q _ ok). destruct (delta_q p); simpl in *; [|easy]. rewrite Z. apply abs_le_iff. lra.
  - apply middle_in_region.
  - intros x _ _. simpl. rewrite dist_self, Rminus_diag_eq, Rabs_R0 by easy. split; apply ok.
Qed.

End Bowl.

(** * The readings *)

Lemma causal_fixed_point (F : (nat -> R) -> nat -> R) :
  (forall y y' j, (forall i, (i < j)%nat -> y i = y' i) -> F y j = F y' j) -> exists y, forall j, y j = F y j.
Proof.
  intros C. set (Y k := Nat.iter k F (fun _ => 0)).
  assert (A : forall k k' j, (j < k)%nat -> (j < k')%nat -> Y k j = Y k' j).
  { induction k; intros [|k'] j L L'; try lia. apply C; intros. apply IHk; lia. }
  exists (fun j => Y (S j) j). intros j. apply C; intros. apply A; lia.
Qed.

Section Causality.
Variables (p : problem) (eps : R) (start : vec) (y y' : nat -> R).
Notation n := (inputs p).
Notation agree j := (forall i, (i < j)%nat -> y i = y' i).

Lemma eta_causal j : agree j -> eta p eps y j = eta p eps y' j.
Proof. induction j; intros A; simpl; [easy|]. rewrite IHj, A by auto. easy. Qed.

Lemma demodulated_causal j : agree j -> demodulated p eps start y j = demodulated p eps start y' j.
Proof. induction j; intros A; simpl; [easy|]. rewrite IHj, eta_causal, A by auto. easy. Qed.

Lemma centre_causal k l : algorithm p = Stepped -> (l < n)%nat -> agree (k * T p eps) ->
  centre p eps start y k l = centre p eps start y' k l.
Proof.
  intros stepped Hl. assert (E : T p eps = (2 * n * S (max_delay p))%nat) by (unfold T; now rewrite stepped).
  induction k; intros A; [easy|]. cbn [centre]. unfold project, last_reading.
  assert ((2 * l + 1) * S (max_delay p) + max_delay p < T p eps)%nat by nia.
  destruct (box p) as [[lower upper]|]; rewrite IHk, !A by (intros; try apply A; lia); easy.
Qed.

Lemma sinusoidal_input_causal j : algorithm p <> Stepped -> agree j -> input p eps start y j = input p eps start y' j.
Proof. intros N A. unfold input, estimate. rewrite (demodulated_causal j A). now destruct (algorithm p). Qed.

(** An input depends on earlier readings only. *)
Lemma input_causal j l : (l < n)%nat -> agree j -> input p eps start y j l = input p eps start y' j l.
Proof.
  intros Hl A. destruct (algorithm p) eqn:E; [|rewrite sinusoidal_input_causal; congruence || easy ..].
  unfold input, estimate. rewrite E, centre_causal; auto. intros i Hi. apply A.
  pose proof (Nat.mul_div_le j (T p eps)). lia.
Qed.

End Causality.

(** The map is a function of its n inputs. This must be said, because a [vec] has further entries, and those of the
    stepped loop's [centre] are computed from later readings. *)
Definition reads_its_inputs (p : problem) (m : plant) : Prop :=
  forall j x x', (forall l, (l < inputs p)%nat -> x l = x' l) -> Q m j x = Q m j x'.

(** Every choice of weights and noise gives readings. *)
Theorem readings_for_every_opponent p eps start m (weight : nat -> nat -> R) (disturbance : nat -> R) :
  (algorithm p = Stepped -> reads_its_inputs p m) ->
  exists y, forall j,
    y j = sum (S (max_delay p)) (fun d => weight j d * Q m (j - d) (input p eps start y (j - d))) + disturbance j.
Proof.
  intros own.
  apply (causal_fixed_point (fun y j =>
    sum (S (max_delay p)) (fun d => weight j d * Q m (j - d) (input p eps start y (j - d))) + disturbance j)).
  intros y y' j A. f_equal. apply sum_ext; intros d _. f_equal.
  assert (B : forall i, (i < j - d)%nat -> y i = y' i) by (intros; apply A; lia).
  destruct (algorithm p) eqn:E; [|f_equal; apply sinusoidal_input_causal; congruence || easy ..].
  apply own; [easy|]. intros. now apply input_causal.
Qed.

Theorem readings_exist p eps start m : 0 <= noise p -> (algorithm p = Stepped -> reads_its_inputs p m) ->
  exists y, reads p m (input p eps start y) y.
Proof.
  intros N own. destruct (readings_for_every_opponent p eps start m (fun _ => axis 0 1) (fun _ => 0) own) as [y E].
  exists y. intros j. exists (axis 0 1). repeat split.
  - intros [|d]; unfold axis; simpl; lra.
  - rewrite sum_first, sum_zero by easy. unfold axis; simpl; ring.
  - rewrite E at 1. apply abs_le_iff. lra.
Qed.

Theorem run_exists p eps : satisfiable p -> exists m start y, run p eps m start y.
Proof.
  intros ok. destruct (readings_exist p eps (box_middle p) (bowl p)) as [y R]; [apply ok| |].
  - intros _ j x x' E. simpl. do 2 f_equal. apply dot_ext; intros; unfold sub; now rewrite E.
  - exists (bowl p), (box_middle p), y. split; [|easy]. apply bowl_admissible; [easy|]. rewrite dist_self. apply ok.
Qed.

(** * An example: two inputs in a box, on a smooth map with delay, noise and drift *)

Definition example_problem : problem := {|
  algorithm := Stepped; inputs := 2; amplitude _ := 1 / 2; gain := 1; max_delay := 3;
  h_min := 1; h_max := 2; quadratic := false; third_derivative := None;
  noise := 1 / 100; value_drift := 1 / 1000; slope_drift := 1 / 1000;
  sigma0 := 1; sigma1 := Some 2; q0 := 0; delta_q := None;
  box := Some (fun _ => -3, fun _ => 3); sigma_limit := None |}.

Definition example_claims : claims := {|
  epsilon := 2 / 3; every_smaller := false; sigma := 11 / 10; period := 16; steps_per_efold := 16;
  ultimate_bound := Some (3 / 10); steps_to_ultimate_bound := None; tolerance_and_steps := Some (2 / 5, 32); stairs := nil |}.

Example example_has_a_run : exists m start y, run example_problem (epsilon example_claims) m start y.
Proof. apply run_exists. constructor; simpl; intros; try rewrite Rabs_pos_eq; easy || lra. Qed.

Example example_certified : certified example_problem example_claims.
Proof.
  assert (C : contraction example_problem example_claims = 1 / 3) by (unfold contraction; simpl; rewrite Rmax_left; lra).
  assert (P : cycle_steps example_problem = 16%Z) by easy.
  assert (A : Rabs (1 / 2) = 1 / 2) by (apply Rabs_pos_eq; lra).
  assert (L : 1 <= ln (1 / (1 / 3))).
  { apply Rnot_lt_le; intros L. apply exp_increasing in L. rewrite exp_ln in L by lra. pose proof exp_le_3. lra. }
  apply descent_theorem. split.
  - constructor; simpl; intros; auto; lra.
  - constructor; unfold descent_reaches, error_room, cycle_drift, dot, difference_error, bending;
      rewrite ?C, ?P; simpl; rewrite ?A; intros; try lra.
    right. exists 2%Z. change (Z.to_nat 2) with 2%nat. split; [easy | lra].
Qed.
