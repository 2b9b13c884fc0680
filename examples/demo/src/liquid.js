// The game's own physics: LiquidFun's particles, between walls and in a cup. It knows nothing of Spillway.

/** @import { Box } from "./geometry.js" */
/** @import { Stage } from "./stage.js" */

const SUBSTEPS = 2;
/** The pool starts deeper than it was baked, since it also supplies the stream and the cup. */
const POOL_FILL = 1.15;

export class Liquid {
  #box2d;
  #world;
  #particles;
  #cup;
  #vector;

  /**
   * @param {typeof Box2D & EmscriptenModule} box2d
   * @param {Stage} stage
   */
  constructor(box2d, stage) {
    this.#box2d = box2d;
    this.#vector = new box2d.b2Vec2(0, stage.gravity);
    this.#world = new box2d.b2World(this.#vector);

    const [width, height] = stage.size;
    this.#addBody(box2d.b2_staticBody, walls({ min: [0, 0], max: [width, 4 * height] }, 1));
    this.#cup = this.#addBody(box2d.b2_kinematicBody, walls(stage.cup, stage.cupThickness));

    const system = new box2d.b2ParticleSystemDef();
    // LiquidFun's particles rest 1.5 of its radii apart.
    system.radius = stage.spacing / 1.5;
    system.dampingStrength = 1;
    this.#particles = this.#world.CreateParticleSystem(system);

    const pool = new box2d.b2ParticleGroupDef();
    pool.shape = this.#polygon({ min: [0, 0], max: [width, POOL_FILL * stage.poolDepth] });
    this.#particles.CreateParticleGroup(pool);
    /** Particles are only ever moved, so each keeps its index. */
    this.count = this.#particles.GetParticleCount();
  }

  /** A view of LiquidFun's own memory, with x and y for each particle. It is valid until the next step. */
  get positions() {
    return this.#view(this.#particles.GetPositionBuffer());
  }

  /** The same for velocities. */
  get velocities() {
    return this.#view(this.#particles.GetVelocityBuffer());
  }

  /** How far the cup is from where it was baked. */
  get cupOffset() {
    const { x, y } = this.#cup.GetPosition();
    return [x, y];
  }

  /** @param {number[]} velocity */
  moveCup([x, y]) {
    this.#vector.Set(x, y);
    this.#cup.SetLinearVelocity(this.#vector);
  }

  /** @param {number} dt */
  step(dt) {
    this.#world.Step(dt, 1, 1, SUBSTEPS);
  }

  /** @param {Box2D.b2Vec2} buffer */
  #view(buffer) {
    return new Float32Array(this.#box2d.HEAPF32.buffer, this.#box2d.getPointer(buffer), 2 * this.count);
  }

  /**
   * @param {number} type
   * @param {Box[]} boxes
   */
  #addBody(type, boxes) {
    const definition = new this.#box2d.b2BodyDef();
    definition.type = type;
    const body = this.#world.CreateBody(definition);
    for (const box of boxes) body.CreateFixture(this.#polygon(box), 0);
    return body;
  }

  /** @param {Box} box */
  #polygon({ min, max }) {
    const shape = new this.#box2d.b2PolygonShape();
    this.#vector.Set((min[0] + max[0]) / 2, (min[1] + max[1]) / 2);
    shape.SetAsBox((max[0] - min[0]) / 2, (max[1] - min[1]) / 2, this.#vector, 0);
    return shape;
  }
}

/**
 * The floor and sides around a cavity.
 *
 * @param {Box} cavity
 * @param {number} thickness
 * @returns {Box[]}
 */
function walls({ min: [left, bottom], max: [right, top] }, thickness) {
  return [
    { min: [left - thickness, bottom - thickness], max: [right + thickness, bottom] },
    { min: [left - thickness, bottom], max: [left, top] },
    { min: [right, bottom], max: [right + thickness, top] },
  ];
}
