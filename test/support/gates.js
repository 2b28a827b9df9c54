// Triggers that stop or fail a step just before it commits, so that a test can strike at a known moment.
// The gate is a row, so it outlasts a crash of Postgres. `publish` names the transaction that publishes a batch.
export const installGates = `
  create table public.gates (step text, failures integer, code text default 'P0001');
  create sequence public.failures;
  create function public.pass(name text) returns void language plpgsql as $$
  declare gate public.gates;
  begin
    loop
      select * into gate from public.gates where name like step;
      exit when not found;
      if gate.failures is null then perform pg_sleep(0.05);
      elsif nextval('public.failures') <= gate.failures then raise 'The disk is on fire' using errcode = gate.code;
      else exit;
      end if;
    end loop;
  end $$;
  create function public.at_step() returns trigger language plpgsql as $$ begin perform public.pass(new.name); return new; end $$;
  create trigger gate before insert on spinmill.steps for each row execute function public.at_step();
  create function public.at_publish() returns trigger language plpgsql as $$ begin perform public.pass('publish'); return null; end $$;
  create trigger gate after insert on spinmill.day_counts execute function public.at_publish();
  create function public.at_stage() returns trigger language plpgsql as $$
    begin perform public.pass('audiences ' || new.stages_done[cardinality(new.stages_done)]); return new; end $$;
  create trigger gate before update of stages_done on spinmill.audience_runs for each row execute function public.at_stage();
  create function public.at_bookmark() returns trigger language plpgsql as $$ begin perform public.pass('bookmark'); return new; end $$;
  create trigger gate before insert on spinmill.pulls for each row execute function public.at_bookmark()`;

export const blockAt = (step) => `delete from public.gates; insert into public.gates (step) values ('${step}')`;

export const failAt = (step, times, code = 'P0001') =>
  `delete from public.gates; alter sequence public.failures restart; insert into public.gates values ('${step}', ${times}, '${code}')`;

export const openGates = 'delete from public.gates';

export const blockedSessions = `
  select pid, application_name as name from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()`;
