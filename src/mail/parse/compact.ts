import type { Label, Mail, MailFacts, Person, Piece } from "../types.js";
import { NO_BYTES } from "./patches-and-cover.js";

/** Ids and people come up again soon or not at all, so a short memory finds nearly every repeat. */
const REMEMBERED = 4096;
const NO_PATHS: string[] = [];

class Shared<Value> {
  private readonly values = new Map<string, Value>();

  get(key: string, value: Value): Value {
    const known = this.values.get(key);
    if (known !== undefined) return known;
    if (this.values.size >= REMEMBERED) this.values.clear();
    this.values.set(key, value);
    return value;
  }
}

/** Drops a mail's text and headers, and shares what mails repeat, so that a whole archive fits in memory. */
export class Compactor {
  private readonly words = new Shared<string>();
  private readonly people = new Shared<Person>();
  private readonly labels = new Shared<Label>();

  constructor(private readonly keepPatches: boolean) {}

  compact(mail: Mail): MailFacts {
    return {
      messageId: mail.messageId && this.word(mail.messageId),
      subject: mail.subject,
      title: mail.title,
      references: mail.references.map((id) => this.word(id)),
      date: mail.date,
      sender: this.person(mail.sender),
      role: mail.role,
      owner: this.word(mail.owner),
      person: this.person(mail.person),
      reply: mail.reply,
      sketch: mail.sketch,
      pieces: mail.pieces.map((piece) => this.piece(piece)),
      digest: mail.digest,
      position: mail.position,
    };
  }

  private piece({ kind, label, title, author, paths, raw, damage, declared }: Piece): Piece {
    return {
      kind,
      label: this.labels.get(Object.values(label).join(), label),
      title,
      author: this.person(author),
      paths: this.keepPatches ? paths : NO_PATHS,
      raw: this.keepPatches ? raw : NO_BYTES,
      damage,
      declared,
    };
  }

  private word(text: string): string {
    return this.words.get(text, text);
  }

  private person(person: Person): Person {
    return this.people.get(`${person.name}\n${person.address}`, person);
  }
}
